"""Chooses the dirty members that a worker takes next."""

import random

from sqlalchemy import Connection

from caretally_core.store import members
from caretally_core.store.members import Member, Urgency

# Towards the end of a backlog workers meet often, and each meeting wastes a batch.
_FEWEST_BATCHES, _SMALLEST_BATCH = 16, 50


class Walk:
    """Goes through the members of one urgency in order of id, since neighbours share pages of the store.

    Workers start at random places, and one that catches another up starts afresh.
    """

    def __init__(self, urgency: Urgency) -> None:
        self._urgency = urgency
        self._after = ""
        self._largest_batch = _SMALLEST_BATCH
        self._waiting = 0

    @property
    def under_way(self) -> bool:
        """Whether there was more than one batch."""
        return bool(self._after)

    def take(self, connection: Connection, most: int) -> list[Member]:
        was_under_way = self.under_way
        if was_under_way and (found := self._next(connection, most)):
            return found
        first = members.dirty(connection, self._urgency, most)
        if len(first) < most:
            return first
        waiting = members.count_dirty(connection, self._urgency)
        self._largest_batch = max(waiting // _FEWEST_BATCHES, _SMALLEST_BATCH)
        # A random start seldom reaches the lowest ids, so go round if the backlog is not shrinking.
        if not was_under_way or waiting < self._waiting:
            self._after = members.nth_dirty(connection, self._urgency, random.randrange(waiting)) or ""
        self._waiting = waiting
        return self._next(connection, most) or first

    def _next(self, connection: Connection, most: int) -> list[Member]:
        most = min(most, self._largest_batch)
        found = members.dirty(connection, self._urgency, most, self._after)
        self._after = found[-1].id if found else ""
        return found

    def overtaken(self) -> None:
        self._after = ""
