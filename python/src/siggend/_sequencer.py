from __future__ import annotations

import math
import os
import time
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Union
from urllib.parse import urlencode

from ._api import Api
from ._errors import SiggendError, SiggendWarning
from ._records import Progress, StepSource
from ._wire import from_wire, to_wire

#: A frequency, or `frequency_hz` with any of `dwell_seconds`, `offset_hz`, `output` and `port`.
Point = Union[float, Mapping[str, object]]

_POLL_SECONDS = 0.05


class Sequencer:
    """Lists of points that the daemon steps through, on its own clock or by trigger."""

    def __init__(self, api: Api) -> None:
        self._api = api

    def start(
        self,
        points: Iterable[Point] | str | os.PathLike[str],
        *,
        dwell_seconds: float | None = None,
        repeat: int = 1,
        step_by: StepSource = "time",
        accept_eeprom_wear: bool = False,
    ) -> Progress:
        """Takes points, or the path of a CSV file. Returns once the first point is confirmed.

        `dwell_seconds` is for points that give none, and a `repeat` of 0 is endless.
        """
        options: dict[str, object] = {
            "repeat": repeat,
            "step_by": step_by,
            "accept_eeprom_wear": accept_eeprom_wear,
        }
        if dwell_seconds is not None:
            options["dwell_seconds"] = dwell_seconds
        if isinstance(points, (str, os.PathLike)):
            # As bytes, since the daemon works out the encoding.
            path = f"sequence?{_query_of(to_wire(options))}"
            reply = self._api.change("POST", path, Path(points).read_bytes())
        else:
            body = {"points": [_wire_point(point) for point in points], **to_wire(options)}
            reply = self._api.change("POST", "sequence", body)
        progress = _progress_of(reply)
        for warning in progress.warnings:
            warnings.warn(warning, SiggendWarning, stacklevel=2)
        return progress

    def trigger(self) -> Progress:
        """Goes to the next point, and returns once the board has confirmed it."""
        return _progress_of(self._api.change("POST", "sequence/trigger"))

    def abort(self) -> None:
        """What is set stays set, but a sequence that keys the output ends off."""
        self._api.change("DELETE", "sequence")

    def progress(self) -> Progress | None:
        """Of the sequence that runs, or ran last."""
        reply = self._api.request("GET", "sequence")
        return _progress_of(reply) if reply["sequence"] else None

    def wait(self, timeout_seconds: float = math.inf) -> Progress:
        """Returns when it is done, and raises if it ends otherwise. A time-out does not end it."""
        deadline = time.monotonic() + timeout_seconds
        while progress := self.progress():
            where = f"at point {progress.point} of {progress.point_count}"
            if progress.status == "done":
                return progress
            if progress.status in ("aborted", "failed"):
                detail = f"The sequence ended {where}. {progress.reason}"
                raise SiggendError(progress.status, detail)
            if time.monotonic() >= deadline:
                detail = f"After {timeout_seconds:g} s, the sequence is {progress.status} {where}."
                raise SiggendError("timeout", detail)
            time.sleep(_POLL_SECONDS)
        raise SiggendError("not-found", "No sequence has run since siggend started.")


def _wire_point(point: Point) -> dict[str, Any]:
    return to_wire(point if isinstance(point, Mapping) else {"frequency_hz": point})


def _query_of(options: dict[str, Any]) -> str:
    return urlencode({name: str(value).lower() for name, value in options.items()})


def _progress_of(reply: dict[str, Any]) -> Progress:
    fields = from_wire(reply["sequence"])
    fields["pass_number"] = fields["pass"]  # which is a keyword in Python
    return Progress({**fields, "warnings": tuple(reply.get("warnings", ()))})
