"""Real daemons, scripts and sockets for the tests, all on loopback."""
import contextlib
import http.client
import json
import re
import socket
import socketserver
import subprocess
import threading
import time

import pytest

from siggend import Generator, SiggendError

#: Only a test that fails waits this long.
LIMIT_SECONDS = 30


def eventually(check):
    """For conditions in other processes, which send us no event."""
    deadline = time.monotonic() + LIMIT_SECONDS
    while not (result := check()):
        assert time.monotonic() < deadline, "never true"
        time.sleep(0.01)
    return result


@contextlib.contextmanager
def refused(code, words=""):
    with pytest.raises(SiggendError, match=words or None) as caught:
        yield caught
    assert caught.value.code == code


def logged(process, field):
    """The first of its JSON log lines with that field."""
    return next(entry for entry in map(json.loads, process.stdout) if field in entry)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Daemon:
    """The `siggend` command on PATH."""

    def __init__(self, spawn, folder, flags, host="127.0.0.1", **access):
        self._spawn = spawn
        self._command = ["siggend", "--state-dir", folder, "--host", host, *flags]
        self._access = access
        self.host = host
        self.http_port = self.scpi_port = 0
        self.start()

    def start(self):
        """A second time, it takes the same ports."""
        ports = ["--http-port", self.http_port, "--scpi-port", self.scpi_port]
        self.process = self._spawn(*self._command, *ports)
        entry = logged(self.process, "httpPort")
        self.http_port, self.scpi_port = entry["httpPort"], entry["scpiPort"]
        eventually(lambda: self.state()["connection"] in ("ready", "offline"))

    def generator(self, **options):
        options = {"http_port": self.http_port, **self._access, **options}
        return Generator(self.host, self.scpi_port, **options)

    def state(self):
        return self.generator().snapshot()["state"]

    def is_on(self):
        return self.state()["settings"]["output"]

    def is_off_and_free(self):
        state = self.state()
        return not state["settings"]["output"] and state["lock"] is None

    def break_lock(self):
        with contextlib.closing(http.client.HTTPConnection(self.host, self.http_port)) as operator:
            operator.request("DELETE", "/api/v1/lock?force=true")
            assert operator.getresponse().status == 200

    def outlast_a_lease(self):
        """Returns when the lease, as it stands now, would have run out but for its renewals."""
        end = self.state()["lock"]["expiresAt"]
        eventually(lambda: self.generator().snapshot()["taken_at"][:23] > end[:23])


class Processes(contextlib.ExitStack):
    """Each is killed when the stack closes."""

    def spawn(self, *command, **options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        process = self.enter_context(subprocess.Popen(list(map(str, command)), **pipes, **options))
        self.callback(process.kill)
        return process


class Relay(socketserver.ThreadingTCPServer):
    """A network between a client and a daemon. `carry` may hold a request up, or lose its reply."""

    def __init__(self, daemon):
        super().__init__(("127.0.0.1", 0), _Exchange)
        self.daemon = daemon
        self.port = self.server_address[1]
        self.carry = self.forward
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()

    def forward(self, request):
        with socket.create_connection((self.daemon.host, self.daemon.http_port)) as onward:
            onward.sendall(request)
            return b"".join(iter(lambda: onward.recv(65536), b""))

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Exchange(socketserver.StreamRequestHandler):
    def handle(self):
        head = b""
        for line in self.rfile:
            head += line
            if line == b"\r\n":
                length = re.search(rb"Content-Length: (\d+)", head)
                reply = self.server.carry(head + self.rfile.read(int(length[1]) if length else 0))
                with contextlib.suppress(ConnectionError):
                    self.wfile.write(reply)
                return
