from __future__ import annotations

from typing import Any
from urllib.parse import quote

from ._api import Api
from ._records import Settings
from ._wire import from_wire, to_wire


class Presets:
    """Named settings that the daemon stores. The output is never among them."""

    def __init__(self, api: Api) -> None:
        self._api = api

    def names(self) -> list[str]:
        return [preset["name"] for preset in self._api.request("GET", "presets")["presets"]]

    def read(self, name: str) -> dict[str, Any]:
        """Its settings, under the names that `Generator.set` takes."""
        return from_wire(self._api.request("GET", _path(name))["settings"])

    def save(self, name: str, **settings: object) -> dict[str, Any]:
        """Stores the present settings with these laid over them. The board is not touched."""
        return from_wire(self._api.change("PUT", _path(name), to_wire(settings))["settings"])

    def recall(self, name: str) -> Settings:
        """Puts it on the board. The output stays as it is."""
        return Settings(from_wire(self._api.change("POST", f"{_path(name)}/recall")["settings"]))

    def delete(self, name: str) -> None:
        self._api.change("DELETE", _path(name))


def _path(name: str) -> str:
    return f"presets/{quote(name, safe='')}"
