"""A scratch daemon with an emulated board, which never outlives the process that asked for it."""
from __future__ import annotations

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence

from ._companion import Companion, Parent
from ._errors import SiggendError

HOST = "127.0.0.1"
#: Node on a busy Raspberry Pi.
_START_SECONDS = 60
#: An orderly stop takes under a second.
_STOP_SECONDS = 10
_OWN_FLAGS = {
    "--device": "emulator",
    "--host": HOST,
    "--http-port": "0",
    "--scpi-port": "0",
    "--log-level": "info",
}
_REFUSED_FLAGS = (*_OWN_FLAGS, "--state-dir", "--programmer", "--tls-")


@contextlib.contextmanager
def emulated_daemon(command: Sequence[str], flags: Sequence[str]) -> Iterator[int]:
    """Gives its HTTP port."""
    for flag in flags:
        if flag.startswith(_REFUSED_FLAGS):
            detail = (
                f"The emulated daemon cannot take {flag}. Start your own, and give its address."
            )
            raise SiggendError("invalid", detail)
    program = shutil.which(command[0])
    if not program:
        detail = f"There is no command {command[0]!r}. Give --siggend-command or --siggend-address."
        raise SiggendError("cannot-start", detail)

    with contextlib.ExitStack() as steps:
        supervisor = Companion(__name__)
        steps.callback(supervisor.kill)
        log = _Log(supervisor)
        steps.callback(log.join, _STOP_SECONDS)
        steps.callback(supervisor.dismiss)
        supervisor.instruct({"command": [program, *command[1:], *flags]})
        yield log.wait_for_port()


class _Log(threading.Thread):
    """Reads all that the daemon writes, and finds its port there."""

    def __init__(self, supervisor: Companion) -> None:
        super().__init__(daemon=True)
        self._lines = (line.decode(errors="replace") for line in supervisor.output)
        self._opening = ""
        self._port: int | None = None
        self._is_settled = threading.Event()
        self.start()

    def run(self) -> None:
        for line in self._lines:
            if self._port is None:
                self._opening += line
                with contextlib.suppress(ValueError, KeyError, TypeError):
                    self._port = json.loads(line)["httpPort"]
                    self._is_settled.set()
        self._is_settled.set()

    def wait_for_port(self) -> int:
        self._is_settled.wait(_START_SECONDS)
        if self._port is None:
            detail = f"The emulated daemon did not start. It wrote:\n{self._opening}"
            raise SiggendError("cannot-start", detail)
        return self._port


def main() -> None:
    """The supervisor, which ends with either the daemon or its own parent."""
    parent = Parent()
    # The daemon also heeds a name with a space or a byte-order mark before it.
    environment = {name: text for name, text in os.environ.items() if "SIGGEND" not in name.upper()}
    with tempfile.TemporaryDirectory(prefix="siggend-pytest-") as folder:
        flags = [f"{flag}={text}" for flag, text in {**_OWN_FLAGS, "--state-dir": folder}.items()]
        daemon = subprocess.Popen(
            [*parent.orders["command"], *flags],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        threading.Thread(target=_stop_after, args=(parent, daemon.pid), daemon=True).start()
        # The command may be a wrapper such as npx. The log ends only when the daemon itself has.
        for line in daemon.stdout or ():
            with contextlib.suppress(OSError):  # the parent has gone
                os.write(sys.stdout.fileno(), line)
        daemon.wait()


def _stop_after(parent: Parent, pid: int) -> None:
    """Stops that process together with its children."""
    parent.wait_until_gone()
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(pid)], check=False)
    else:
        os.killpg(pid, signal.SIGTERM)
        time.sleep(_STOP_SECONDS)
        os.killpg(pid, signal.SIGKILL)
