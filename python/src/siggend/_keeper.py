"""Renews a lease for as long as the script lives, and cuts it short when the script has gone.

It is a process of its own because a thread would die with the script, and would stall with it at
a breakpoint or in a driver that holds the GIL.
"""
from __future__ import annotations

import contextlib
import dataclasses
import threading

from ._api import Api
from ._companion import Companion, Parent, can_start
from ._errors import SiggendError

#: The shortest lease that the daemon takes.
_LAST_SECONDS = 0.1
#: Several may be lost on a poor network before the lease is.
_RENEWALS_A_LEASE = 5
#: What the daemon answers to a lease that has ended.
LOST = ("conflict", "locked")


def renew(api: Api) -> None:
    """It names no length, so one that arrives late cannot undo `cut_short`."""
    api.request("POST", "lock")


def cut_short(api: Api) -> None:
    """Has the daemon switch off and free the lock in one step, and only if the lock is ours."""
    try:
        api.request("POST", "lock", {"leaseSeconds": _LAST_SECONDS})
    except SiggendError as error:
        if error.code not in LOST:
            raise


class ProcessKeeper:
    def __init__(self) -> None:
        self._companion = Companion(__name__)

    def keep(self, api: Api, lease_seconds: float) -> None:
        self._companion.instruct({"api": dataclasses.asdict(api), "seconds": lease_seconds})

    def stop(self) -> None:
        self._companion.kill()


class ThreadKeeper:
    """By itself, it leaves a killed script's lease to run out."""

    def __init__(self) -> None:
        self._stopped = threading.Event()

    def keep(self, api: Api, lease_seconds: float) -> None:
        interval = lease_seconds / _RENEWALS_A_LEASE
        impatient = dataclasses.replace(api, timeout_seconds=interval * 2)
        threading.Thread(target=self._run, args=(impatient, interval), daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def _run(self, api: Api, interval_seconds: float) -> None:
        while not self._stopped.is_set():
            try:
                renew(api)
            except SiggendError as error:
                if error.code in (*LOST, "unauthorized"):
                    return
            self._stopped.wait(interval_seconds)


def new_keeper() -> ProcessKeeper | ThreadKeeper:
    return ProcessKeeper() if can_start() else ThreadKeeper()


def main() -> None:
    script = Parent()
    api = Api(**script.orders["api"])
    renewals = ThreadKeeper()
    renewals.keep(api, script.orders["seconds"])
    script.wait_until_gone()
    renewals.stop()
    with contextlib.suppress(SiggendError):  # then the lease runs out by itself
        cut_short(api)
