"""The fail-safe lock of a with block.

It is a lease, because a lock on a SCPI connection admits changes from that connection only, and
SCPI has neither keyed sequences nor the API's error codes. The daemon refuses a change that names
a lease which has ended, so no change can slip through between losing the lock and learning of it.
"""
from __future__ import annotations

import contextlib
import dataclasses
import os
import time
from typing import Any

from ._api import Api
from ._errors import SiggendError
from ._keeper import LOST, cut_short, new_keeper, renew

_POLL_SECONDS = 0.02


class FailSafeLock:
    """Taken as it is made."""

    def __init__(self, api: Api, lease_seconds: float) -> None:
        self._pid = os.getpid()
        # First, since starting Python on a small machine could use up the lease.
        self._keeper = new_keeper()
        try:
            self._api = dataclasses.replace(api, lease=None)
            terms = {"leaseSeconds": lease_seconds, "outputOffOnLoss": True}
            taken = self._api.request("POST", "lock", terms)
            self.lease: str = taken["lease"]
            self._api.lease = self.lease
            self._identity = _identity_of(taken["lock"])
            self._keeper.keep(self._api, lease_seconds)
        except BaseException:
            self._keeper.stop()
            raise

    def end(self) -> None:
        """Switches off and frees the lock. Whatever fails here, the lease runs out and does both.

        The lease is cut short and not released. A release would leave the output as it is, and an
        "on" from an interrupted call or another thread may yet arrive behind our "off".
        """
        if os.getpid() != self._pid:
            return  # a fork has left its copy of the block, and the parent is still at work
        with contextlib.ExitStack() as steps:
            steps.callback(self._keeper.stop)
            steps.callback(cut_short, self._api)
            self._check_is_ours()
            self._api.request("PATCH", "settings", {"output": False})
        while _identity_of(self._api.request("GET", "lock")["lock"]) == self._identity:
            time.sleep(_POLL_SECONDS)

    def _check_is_ours(self) -> None:
        """An off passes any lock, and the output may be another client's by now."""
        try:
            renew(self._api)
        except SiggendError as error:
            if error.code not in LOST:
                raise
            detail = (
                "The lock was lost before the end of the with block, which switches the output "
                f"off, so do not trust what was measured since. {error.detail}"
            )
            raise SiggendError(error.code, detail, status=error.status) from None


def _identity_of(lock: dict[str, Any] | None) -> object:
    return lock and (lock["holder"], lock["since"])
