"""Runs the embedded Valkey for as long as any process holds the users' lock, and no longer.

Started as: python -m caretally_core.runtime.valkey_keeper FOLDER VALKEY_COMMAND...
"""

import ctypes
import fcntl
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from caretally_core.runtime.data_dir import locked

USERS_LOCK, KEEPER_LOCK = "users.lock", "keeper.lock"
_PR_SET_PDEATHSIG = 1
_POLL_SECONDS = 0.1
_SHORTEST_GOOD_RUN_SECONDS = 1


def _die_with_keeper() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _keep(folder: Path, command: list[str], held: ExitStack) -> None:
    server, started = subprocess.Popen(command, preexec_fn=_die_with_keeper), time.monotonic()
    while True:
        try:
            held.enter_context(locked(folder / USERS_LOCK, fcntl.LOCK_EX | fcntl.LOCK_NB))
            break
        except BlockingIOError:
            time.sleep(_POLL_SECONDS)
        if server.poll() is not None and time.monotonic() - started > _SHORTEST_GOOD_RUN_SECONDS:
            server, started = subprocess.Popen(command, preexec_fn=_die_with_keeper), time.monotonic()
    server.terminate()
    server.wait()


def main() -> None:
    folder = Path(sys.argv[1])
    # The users' lock is let go last, so whoever gets it next finds no keeper and starts one.
    with ExitStack() as held, locked(folder / KEEPER_LOCK):
        _keep(folder, sys.argv[2:], held)


if __name__ == "__main__":
    main()
