"""Decides when members that a large delivery made dirty are worth evaluating."""

import time

from sqlalchemy import Connection

from caretally_core.store import deliveries

LULL_SECONDS = 0.3
_LONGEST_WAIT_FOR_BATCHES_SECONDS = 5
_LONGEST_WAIT_FOR_FILES_SECONDS = 600


class BulkPacing:
    """While more of their facts are on the way, evaluating them would only have to be done again."""

    def __init__(self) -> None:
        self._flowing_until = float("-inf")
        self._waiting_since: float | None = None

    @property
    def flowing(self) -> bool:
        return time.monotonic() <= self._flowing_until

    def storing(self) -> None:
        if not self.flowing:
            self._waiting_since = None
        self._flowing_until = float("inf")

    def stored(self) -> None:
        self._flowing_until = min(self._flowing_until, time.monotonic() + LULL_SECONDS)

    def allows_evaluation(self, connection: Connection) -> bool:
        now, files = time.monotonic(), deliveries.any_being_read(connection)
        if files:
            self._flowing_until = max(self._flowing_until, now + LULL_SECONDS)
        if now > self._flowing_until:
            self._waiting_since = None
            return True
        self._waiting_since = self._waiting_since or now
        longest = _LONGEST_WAIT_FOR_FILES_SECONDS if files else _LONGEST_WAIT_FOR_BATCHES_SECONDS
        return now - self._waiting_since > longest
