"""An OpenID provider on loopback, which signs in whoever asks and checks the client as a real one would."""

import hashlib
import json
import secrets
import time
from base64 import b64encode, urlsafe_b64encode
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

CLIENT, SECRET = "caretally", "a-made-up-client-secret-of-some-length"


def new_key():
    return rsa.generate_private_key(65537, 2048)


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _answer(self, status, body=None, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def do_GET(self):
        provider, asked = self.server, urlsplit(self.path)
        if asked.path == "/.well-known/openid-configuration":
            ends = {
                "authorization_endpoint": "/authorize?tenant=1",
                "token_endpoint": "/token",
                "jwks_uri": "/keys",
            }
            found = {name: provider.url + path for name, path in ends.items()}
            self._answer(200, {"issuer": provider.url, **found, **provider.metadata})
        elif asked.path == "/keys":
            public = jwt.algorithms.RSAAlgorithm.to_jwk(provider.key.public_key(), as_dict=True)
            self._answer(200, {"keys": [public | {"kid": "one", "use": "sig"}]})
        else:
            query, code = dict(parse_qsl(asked.query)), secrets.token_hex(8)
            provider.codes[code] = query
            back = urlencode({"code": code, "state": query["state"]})
            self._answer(302, Location=f"{query['redirect_uri']}?{back}")

    def do_POST(self):
        provider = self.server
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        asked = provider.codes.pop(form["code"], {})
        challenge = urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).rstrip(b"=")
        expected = {"code_challenge": challenge.decode(), "code_challenge_method": "S256", "tenant": "1"}
        expected |= {"redirect_uri": form["redirect_uri"], "client_id": CLIENT, "response_type": "code"}
        if "token_endpoint_auth_methods_supported" in provider.metadata:
            known = form.get("client_secret") == SECRET
        else:
            known = (
                self.headers["Authorization"] == "Basic " + b64encode(f"{CLIENT}:{SECRET}".encode()).decode()
            )
        if not known or not expected.items() <= asked.items():
            return self._answer(400, {"error": "invalid_grant"})
        now = int(time.time())
        claims = {"iss": provider.url, "aud": CLIENT, "sub": "u1", "iat": now, "exp": now + 60}
        claims |= {"nonce": asked["nonce"], "email": "nurse@example.org", **provider.claims}
        token = jwt.encode(
            {n: v for n, v in claims.items() if v is not None}, *provider.signing, {"kid": "one"}
        )
        return self._answer(200, {"id_token": token, "token_type": "Bearer", "access_token": "unused"})


class MockProvider(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.key = f"http://127.0.0.1:{self.server_port}", new_key()

    def reset(self):
        self.codes, self.metadata, self.signing = {}, {}, (self.key, "RS256")
        self.claims = {"roles": ["everyone", "clinic"], "provider_id": "OAK"}
