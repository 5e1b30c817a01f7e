"""A light HTTP client, so that the benchmark takes little of the CPU that it is measuring."""

import json
from collections.abc import Iterable
from http.client import HTTPConnection, HTTPException, RemoteDisconnected
from urllib.parse import urlsplit

from benchmarks.speed.results import BenchmarkError
from caretally_core.runtime.streams import batch

_TIMEOUT_SECONDS = 120


class Sender:
    """One kept-alive connection to the ingest service on this machine."""

    def __init__(self, url: str, key: str) -> None:
        self._connection = HTTPConnection("127.0.0.1", urlsplit(url).port, timeout=_TIMEOUT_SECONDS)
        self._headers = {
            "Authorization": f"Bearer {key}",
            "Content-Type": "application/cloudevents-batch+json",
        }

    def _post(self, body: bytes) -> tuple[int, bytes]:
        self._connection.request("POST", "/v1/events", body, self._headers)
        response = self._connection.getresponse()
        return response.status, response.read()

    def send(self, events: Iterable[bytes]) -> None:
        body = batch(events)
        try:
            try:
                status, receipt = self._post(body)
            except (RemoteDisconnected, BrokenPipeError, ConnectionResetError):
                # The service closes idle connections, and a repeated event does no harm.
                self.close()
                status, receipt = self._post(body)
        except (OSError, HTTPException) as error:
            raise BenchmarkError(f"No answer from the ingest service: {error!r}") from error
        if status != 202 or json.loads(receipt)["rejected"]:
            raise BenchmarkError(f"The ingest service answered {status}: {receipt[:300]!r}")

    def close(self) -> None:
        self._connection.close()
