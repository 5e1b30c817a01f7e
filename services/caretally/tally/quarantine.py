"""Stores, in a process of its own, an entry that workers keep dying on, and sets aside the event to blame."""

import multiprocessing
import os
from collections.abc import Sequence
from multiprocessing.connection import Connection

from caretally.tally.decoding import Arrivals, decode, events_in
from caretally.tally.storing import store, store_or_set_aside
from caretally_core.errors import Busy
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.settings import Settings
from caretally_core.runtime.streams import batch, entry_time
from caretally_core.store.database import Database, open_database
from caretally_core.store.dead_letters import dead_letter

SUSPECT_AFTER_DELIVERIES = 4
# A container that runs out of memory may lose all its processes at once, the one that watches included.
_HOPELESS_AFTER_DELIVERIES = 25
_DEATHS_TO_BLAME = 2
_CAUSE = "Storing it killed the worker, more than once."


def _try_each(settings: Settings, entry: Entry, pieces: Sequence[bytes], parent: Connection) -> None:
    """Sends None when ready, the number of dead letters after each piece, or False if the store is away."""
    os.umask(0o077)
    try:
        with open_database(settings) as database:
            parent.send(None)
            for piece in pieces:
                arrivals = decode([entry._replace(data=piece)])
                store_or_set_aside(database, arrivals, mark=False)
                parent.send(len(arrivals.dead))
    except Exception:
        parent.send(False)


def _survived(settings: Settings, entry: Entry, pieces: Sequence[bytes]) -> list[int]:
    """For each piece that was stored before the process died, how many dead letters it gave."""
    processes = multiprocessing.get_context("spawn")
    ours, theirs = processes.Pipe(duplex=False)
    child = processes.Process(
        target=_try_each, args=(settings, entry._replace(data=b""), pieces, theirs), daemon=True
    )
    child.start()
    theirs.close()
    heard = []
    with ours:
        try:
            while True:
                heard.append(ours.recv())
        except EOFError:
            child.join()
    if not heard or heard[-1] is False:
        raise Busy("The store is away, so the entry could not be tried.")
    return heard[1:]


def _killers(settings: Settings, entry: Entry) -> tuple[list[bytes], int]:
    """The events that kill, and how many others became dead letters. The rest are stored on the way."""
    if whole := _survived(settings, entry, [entry.data]):
        return [], whole[0]
    waiting = events_in(entry.data) or [entry.data]
    killers, dead, deaths = [], 0, 0
    while waiting:
        stored = _survived(settings, entry, [batch([event]) for event in waiting])
        waiting, dead = waiting[len(stored) :], dead + sum(stored)
        deaths = 1 if stored else deaths + 1
        if waiting and deaths >= _DEATHS_TO_BLAME:
            killers.append(waiting.pop(0))
            deaths = 0
    return killers, dead


def store_suspect(database: Database, settings: Settings, entry: Entry) -> int:
    """Returns how many dead letters came of it."""
    hopeless = entry.deliveries >= _HOPELESS_AFTER_DELIVERIES
    killers, dead = ([entry.data], 0) if hopeless else _killers(settings, entry)
    letters = [dead_letter(entry.stream, payload, _CAUSE, feed=entry.feed) for payload in killers]
    store(database, Arrivals(entry_time(entry.id), entries=[entry], dead=letters))
    return dead + len(letters)
