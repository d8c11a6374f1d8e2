"""A second Python process, which tidies up after this one however this one ends."""
from __future__ import annotations

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO, Any

from ._errors import SiggendError

_READY = b"ready\n"
#: How soon it sees its parent's end while a fork of the parent holds the pipe open.
_POLL_SECONDS = 0.05


def can_start() -> bool:
    """In a frozen or embedding program, sys.executable would start that program again."""
    name = Path(sys.executable or "").name.lower()
    return name.startswith(("python", "pypy")) and not getattr(sys, "frozen", False)


class Companion:
    """Runs `main` of one of this package's modules, which begins by making a `Parent`."""

    def __init__(self, module: str) -> None:
        code = f"import sys; sys.path.append(sys.argv[1]); from {module} import main; main()"
        # Ctrl-C, a closed terminal and a kill of the process group must not reach it.
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        self._process = subprocess.Popen(
            # Isolated, so that no file in the working folder can stand in for a module.
            [sys.executable, "-I", "-S", "-c", code, str(Path(__file__).parents[1])],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            creationflags=flags,
        )
        assert self._process.stdin and self._process.stdout
        self._input: IO[bytes] = self._process.stdin
        self.output: IO[bytes] = self._process.stdout
        try:
            self._wait_until_ready(module)
        except BaseException:
            self.kill()
            raise

    def instruct(self, orders: dict[str, Any]) -> None:
        """Through the pipe, since other users can read a command line."""
        self._input.write(json.dumps(orders).encode() + b"\n")

    def dismiss(self) -> None:
        """Has it tidy up as if this process had ended, and waits for that."""
        with contextlib.suppress(OSError):  # it has ended already
            self._input.write(b"\n")
        self._process.wait()

    def kill(self) -> None:
        """Ends it if it still runs, and closes its pipes."""
        with self._process:
            self._process.kill()

    def _wait_until_ready(self, module: str) -> None:
        said = b""
        for line in self.output:
            if line == _READY:
                return
            said += line
        detail = f"{sys.executable} cannot run {module}: {said.decode(errors='replace')}"
        raise SiggendError("cannot-start", detail)


class Parent:
    """The companion's view of the process that started it."""

    def __init__(self) -> None:
        # A service manager sends this to both processes, and this one must be the last to go.
        signal.signal(signal.SIGTERM, lambda *_: None)
        # Before any orders can come, so that it is not the id of whoever adopts an orphan.
        self._pid = os.getppid()
        self._pipe = open(sys.stdin.fileno(), "rb", buffering=0, closefd=False)
        sys.stdout.buffer.write(_READY)
        sys.stdout.buffer.flush()
        line = self._pipe.readline()
        if not line.strip():
            sys.exit()
        self.orders: dict[str, Any] = json.loads(line)

    def wait_until_gone(self) -> None:
        """Returns when it has ended, or has dismissed this process."""
        reader = threading.Thread(target=self._pipe.read, args=(1,), daemon=True)
        reader.start()
        while reader.is_alive() and os.getppid() == self._pid:
            reader.join(_POLL_SECONDS)
