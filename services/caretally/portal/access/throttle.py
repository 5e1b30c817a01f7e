"""Limits how often one address may do something."""

import math
import time
from collections import OrderedDict
from contextlib import suppress
from ipaddress import IPv6Address
from threading import Lock

from fastapi import HTTPException

_MOST_ADDRESSES = 50_000


def _network(address: str) -> str:
    """One IPv6 subscriber has a whole /64."""
    with suppress(ValueError):
        parsed = IPv6Address(address)
        return str(parsed.ipv4_mapped or parsed.packed[:8].hex())
    return address


class Throttle:
    """A window opens at an address's first attempt. Each process counts for itself."""

    def __init__(self, limit: int, seconds: float) -> None:
        self._limit, self._seconds = limit, seconds
        self._windows: OrderedDict[str, tuple[float, int]] = OrderedDict()
        self._lock = Lock()

    def take(self, address: str) -> None:
        """Count an attempt, or refuse it with 429."""
        now, network = time.monotonic(), _network(address)
        with self._lock:
            while self._windows and (
                next(iter(self._windows.values()))[0] <= now or len(self._windows) > _MOST_ADDRESSES
            ):
                self._windows.popitem(last=False)
            ends, used = self._windows.get(network, (now + self._seconds, 0))
            if used >= self._limit:
                wait = math.ceil(ends - now)
                raise HTTPException(
                    429, f"Too many attempts. Try again in {wait} seconds.", {"Retry-After": str(wait)}
                )
            self._windows[network] = ends, used + 1

    def give_back(self, address: str) -> None:
        network = _network(address)
        with self._lock:
            if window := self._windows.get(network):
                self._windows[network] = window[0], max(window[1] - 1, 0)
