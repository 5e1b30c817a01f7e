"""Sends files and events to an ingest service, over HTTP."""

import ssl
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import httpx

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.receipts import Receipt
from caretally_contracts import Event, Fact, to_json
from caretally_core.errors import CareTallyError
from caretally_core.store import keys
from caretally_core.store.database import Database

_CHUNK = 1024 * 1024
_PUSH_BACK_TRIES = 30
_OWN_KEY_SECONDS = 24 * 3600


@contextmanager
def own_key(database: Database) -> Iterator[str]:
    """Whoever can write to the store needs no key from anyone else: make one, and remove it afterwards."""
    with database.write() as connection:
        secret = keys.create(connection, keys.Role.FEED, "command line", seconds=_OWN_KEY_SECONDS)
    try:
        yield secret
    finally:
        with database.write() as connection:
            keys.forget(connection, keys.id_of(secret))


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.read(_CHUNK), b"")


class IngestClient:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http

    def send_file(self, path: Path, name: str, options: ReadOptions) -> Receipt:
        asked = {option: value for option, value in asdict(options).items() if isinstance(value, str)}
        shown = name.encode(errors="replace").decode()[-1000:]
        return self._post("/v1/files", lambda: _chunks(path), {"name": shown, **asked})

    def send_events(self, events: Iterable[Event[Fact]]) -> Receipt:
        # Imported here, since it loads the Redis client and sending files needs none.
        from caretally_core.runtime.streams import batch

        body = batch(map(to_json, events))
        return self._post("/v1/events", lambda: body, {})

    def _post(self, route: str, content: Callable[[], Any], query: dict[str, str]) -> Receipt:
        for _ in range(_PUSH_BACK_TRIES):
            try:
                response = self._http.post(route, content=content(), params=query)
            except httpx.HTTPError as error:
                raise CareTallyError(
                    f"No answer from the ingest service at {self._http.base_url}: {error}"
                ) from error
            if response.status_code not in (httpx.codes.TOO_MANY_REQUESTS, httpx.codes.SERVICE_UNAVAILABLE):
                break
            time.sleep(1)
        try:
            return Receipt.model_validate_json(response.content)
        except ValueError as error:
            raise CareTallyError(
                f"The ingest service answered {response.status_code}: {response.text[:500]}"
            ) from error


@contextmanager
def ingest_client(url: str, key: str, *, local: bool) -> Iterator[IngestClient]:
    headers = {"Authorization": f"Bearer {key}"}
    # Patient data bound for this machine must never go by way of a proxy.
    try:
        http = httpx.Client(
            base_url=url,
            headers=headers,
            timeout=httpx.Timeout(None, connect=10),
            trust_env=not local,
            # Local services speak plain HTTP. This trusts no authority, and so spends no time loading them.
            verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT) if local else True,
        )
    except (httpx.InvalidURL, UnicodeError) as error:
        raise CareTallyError(f"The address or the key cannot be used: {error}") from error
    with http:
        yield IngestClient(http)
