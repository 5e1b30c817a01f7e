import hashlib
import hmac
import json
import threading
from base64 import b64encode
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from caretally.mailer.channels import signature
from caretally.mailer.settings import webhook_key
from tests.mailer.post_office import PORTAL, free_port, report

SECRET = "a secret that is long enough"


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.posts.append((self.headers, self.rfile.read(int(self.headers["content-length"]))))
        self.send_response(self.server.status)
        for name, value in self.server.reply_headers.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.posts, server.status, server.reply_headers = [], 204, {}
        server.settings = {"webhook_url": f"http://127.0.0.1:{server.server_port}/", "webhook_secret": SECRET}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_the_signature_matches_the_example_that_svix_publishes():
    key = webhook_key("whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
    signed = signature(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_a_receiver_can_check_the_post_and_gets_it_without_an_address(desk, receiver):
    desk.queue(report(email=None))
    desk.deliver(**receiver.settings)

    [(headers, body)] = receiver.posts
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    digest = hmac.new(SECRET.encode(), signed, hashlib.sha256).digest()
    assert headers["webhook-signature"] == f"v1,{b64encode(digest).decode()}"
    content = json.loads(body)
    assert (content["type"], content["data"]["payment"]) == ("report-ready", "12345.60")
    assert content["mail"]["to"] == []
    assert content["mail"]["link"] == f"{PORTAL}/programs/bcbsnc-maqip/2023/providers/P1"
    assert desk.mail().state == "sent"


def test_a_retry_keeps_its_id_and_heeds_retry_after(desk, receiver):
    receiver.status, receiver.reply_headers = 503, {"Retry-After": "120"}
    desk.queue(report())
    desk.deliver(**receiver.settings)
    receiver.status = 200
    assert [desk.deliver(after=wait, **receiver.settings) for wait in (119, 1)] == [False, True]
    assert [headers["webhook-id"] for headers, _ in receiver.posts] == [report().report_id] * 2
    assert desk.outcomes() == ["deferred", "sent"]


@pytest.mark.parametrize(
    ("status", "state"),
    [(307, "waiting"), (401, "waiting"), (429, "waiting"), (410, "refused"), (422, "refused")],
)
def test_other_answers_are_recorded_and_no_redirect_is_followed(desk, receiver, status, state):
    receiver.status, receiver.reply_headers = status, {"Location": "/elsewhere"}
    desk.queue(report())
    desk.deliver(**receiver.settings)
    assert (desk.mail().state, len(receiver.posts)) == (state, 1)
    assert desk.mail().detail.startswith(f"HTTP {status}")


def test_an_outage_is_logged_without_the_url(desk):
    desk.queue(report())
    desk.deliver(webhook_url=f"http://127.0.0.1:{free_port()}/?token=hidden", webhook_secret=SECRET)
    assert desk.outcomes() == ["deferred"]
    assert desk.mail().detail and "hidden" not in desk.mail().detail
