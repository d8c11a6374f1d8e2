"""Between Python's names and values and the API's. Ranges are the daemon's to check."""
from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any, SupportsFloat

from ._errors import SiggendError


def camel_case(name: str) -> str:
    return re.sub(r"_([a-z])", lambda match: match[1].upper(), name)


def snake_case(name: str) -> str:
    return re.sub(r"[A-Z]", lambda match: f"_{match[0].lower()}", name)


def to_wire(fields: Mapping[str, object]) -> dict[str, Any]:
    """A flat JSON object under the API's names."""
    return {camel_case(name): _scalar(name, value) for name, value in fields.items()}


def from_wire(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {snake_case(name): value for name, value in fields.items()}


def _scalar(name: str, value: object) -> object:
    # NumPy's scalars say for themselves whether they are a truth value or a number.
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if value is None or isinstance(value, (bool, int, str)):
        return value
    if getattr(value, "ndim", 0) == 0 and isinstance(value, SupportsFloat):
        number = float(value)
        if math.isfinite(number):
            return number
    raise SiggendError("invalid", f"{name} cannot be {value!r}.", camel_case(name))
