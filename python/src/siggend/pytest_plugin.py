"""The fixture `siggend`. pytest finds this module by its entry point."""
from __future__ import annotations

import contextlib
import functools
import os
import shlex
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

import pytest

from . import _emulator
from ._errors import SiggendError
from ._generator import Generator
from ._records import WatchdogStatus

if TYPE_CHECKING:
    from _pytest.terminal import TerminalReporter

_OPTIONS = {
    "address": "HOST, HOST:PORT or URL of a running daemon. With none, an emulated one starts.",
    "token": "The daemon's token.",
    "certificate": "A PEM file to trust for an https address.",
    "command": "The command that starts the emulated daemon. It is siggend unless given.",
    "flags": "More flags for the emulated daemon.",
}
#: A daemon that has just started may be flashing its board.
_CONNECT_SECONDS = 60
_POLL_SECONDS = 0.05


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("siggend")
    for name, text in _OPTIONS.items():
        group.addoption(f"--siggend-{name}", metavar=name.upper(), help=text)
        parser.addini(f"siggend_{name}", text)


def pytest_terminal_summary(terminalreporter: TerminalReporter) -> None:
    """From the reports, which also come from the workers of pytest-xdist."""
    stations = {
        value
        for reports in terminalreporter.stats.values()
        for report in reports
        for name, value in getattr(report, "user_properties", ())
        if name == "siggend"
    }
    for station in sorted(stations):
        terminalreporter.write_line(f"siggend: ran on {station}")


@pytest.fixture
def siggend(
    _siggend_station: Callable[[], Generator], request: pytest.FixtureRequest
) -> Iterator[Generator]:
    """A locked generator in the state that *RST gives. It ends off, whatever the test does."""
    # A new one for each test, so that a thread which an earlier test has left cannot use its lock.
    with _siggend_station() as generator:
        generator.reset()
        request.node.user_properties.append(("siggend", _describe(generator.snapshot())))
        watchdog = generator.watchdog.status()
        yield generator
        _restore_watchdog(generator, watchdog)


@pytest.fixture(scope="session")
def _siggend_station(pytestconfig: pytest.Config) -> Iterator[Callable[[], Generator]]:
    option = functools.partial(_option, pytestconfig)
    with contextlib.ExitStack() as steps:
        try:
            address = option("address")
            if address is None:
                command = _split(option("command")) or ["siggend"]
                daemon = _emulator.emulated_daemon(command, _split(option("flags")))
                address = f"{_emulator.HOST}:{steps.enter_context(daemon)}"
            station = _station_at(address, option("token"), option("certificate"))
            _wait_for_board(station())
        except (SiggendError, ValueError) as error:
            raise pytest.fail.Exception(f"siggend: {error}", pytrace=False) from None
        yield station


def _option(config: pytest.Config, name: str) -> str | None:
    # Not SIGGEND_…, which are the daemon's own variables.
    variable = os.environ.get(f"PYTEST_SIGGEND_{name.upper()}")
    sources = [
        config.getoption(f"siggend_{name}"),
        variable,
        config.getini(f"siggend_{name}") or None,
    ]
    return next((value for value in sources if value is not None), None)


def _split(text: str | None) -> list[str]:
    """As a shell would, except that a backslash is no escape, since Windows' paths have them."""
    words = shlex.shlex(text or "", posix=True)
    words.whitespace_split = True
    words.escape = words.commenters = ""
    return list(words)


def _station_at(
    address: str, token: str | None, certificate: str | None
) -> Callable[[], Generator]:
    url = urlsplit(address if "://" in address else f"http://{address}")
    if not url.hostname or url.scheme not in ("http", "https") or url.path.strip("/"):
        raise ValueError(f"The address must be like pi, pi:8080 or https://pi:8080: {address!r}")
    tls = url.scheme == "https" and (certificate or True)
    station = functools.partial(
        Generator, url.hostname, http_port=url.port or 8080, token=token, tls=tls
    )
    return functools.partial(station, scpi_port=station()._api.request("GET", "info")["scpiPort"])


def _wait_for_board(generator: Generator) -> None:
    deadline = time.monotonic() + _CONNECT_SECONDS
    while generator.snapshot()["state"]["connection"] in ("connecting", "flashing"):
        if time.monotonic() > deadline:
            break
        time.sleep(_POLL_SECONDS)
    generator.settings()  # which says why, if there is no board


def _describe(snapshot: dict[str, Any]) -> str:
    board = "an EMULATED generator" if snapshot["emulated"] else "a real generator"
    return f"{board} at {snapshot['url']} (siggend {snapshot['versions']['daemon']})"


def _restore_watchdog(generator: Generator, before: WatchdogStatus) -> None:
    """It outlives *RST. What the bench's owner had set stays, and so does a trip from before."""
    if generator.watchdog.status() == before:
        return
    generator.watchdog.enable(before.delay_seconds)
    if not before.enabled:
        generator.watchdog.disable()
    if not before.tripped:
        generator.watchdog.clear()
