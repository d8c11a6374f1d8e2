"""Requests to the daemon's REST API.

Each request has a connection of its own and is sent once. So no reply can reach the wrong caller,
whatever threads, forks and interrupts do, and no stale connection ever calls for a second try.
"""
from __future__ import annotations

import contextlib
import http.client
import json
import os
import socket
import ssl
from dataclasses import dataclass, field
from typing import Any

from ._errors import SiggendError


@dataclass
class Api:
    """Its fields are plain values, since the lock's keeper gets a copy through a pipe."""

    host: str
    port: int
    token: str | None = field(repr=False)
    #: True trusts the system's authorities, and a path trusts the certificates in that file.
    tls: bool | str
    timeout_seconds: float
    lease: str | None = field(default=None, repr=False)
    #: The block that held the lease has ended.
    is_closed: bool = False
    #: The address that last answered. Looking up a .local name can take seconds.
    peer: str | None = None
    #: The SCPI port that the daemon must have, until it has been asked.
    expected_scpi_port: int | None = None

    def __post_init__(self) -> None:
        self._context: ssl.SSLContext | None = None
        if self.tls:
            trusted = self.tls if isinstance(self.tls, str) else None
            self._context = ssl.create_default_context(cafile=trusted)

    @property
    def url(self) -> str:
        return f"{'https' if self.tls else 'http'}://{bracketed(self.host)}:{self.port}"

    def change(self, method: str, path: str, body: object = None) -> Any:
        """A request that must not outlive the block that guarded it."""
        if self.is_closed:
            raise SiggendError(
                "conflict",
                "This generator's with block has ended, and its lock with it. "
                "Enter it again, or make a new Generator for changes that need no lock.",
            )
        return self.request(method, path, body)

    def request(self, method: str, path: str, body: object = None) -> Any:
        """Sends bytes as they are, and any other body as JSON. Gives the reply's JSON, if any."""
        if self.expected_scpi_port is not None:
            self._check_scpi_port()
        return self._exchange(method, path, body)

    def _check_scpi_port(self) -> None:
        port = self._exchange("GET", "info", None)["scpiPort"]
        if self.expected_scpi_port not in (port, None):
            detail = (
                f"The generator at {self.url} has SCPI port {port}, and not "
                f"{self.expected_scpi_port}. Give the http_port of the one that you mean."
            )
            raise SiggendError("conflict", detail)
        self.expected_scpi_port = None

    def _exchange(self, method: str, path: str, body: object) -> Any:
        headers = self._headers()
        content: bytes | None = None
        if isinstance(body, bytes):
            content, headers["Content-Type"] = body, "text/plain"
        elif body is not None:
            content, headers["Content-Type"] = json.dumps(body).encode(), "application/json"

        with contextlib.closing(http.client.HTTPConnection(self.host, self.port)) as connection:
            connection.sock = self._connect()
            try:
                # The daemon may refuse a large body before all of it has gone, and say why.
                with contextlib.suppress(ConnectionError):
                    connection.request(method, f"/api/v1/{path}", content, headers)
                with connection.getresponse() as response:
                    status, reply = response.status, response.read()
            except (OSError, http.client.HTTPException) as error:
                raise self._no_reply(method, error) from error
        return self._decode(status, reply)

    def _headers(self) -> dict[str, str]:
        # An IPv6 zone means something on this machine only.
        host = bracketed(self.host.partition("%")[0])
        headers = {
            "Host": f"{host}:{self.port}",
            "Connection": "close",
            "Siggend-Client": f"Python process {os.getpid()}",
        }
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        if self.lease:
            headers["Siggend-Lease"] = self.lease
        return headers

    def _connect(self) -> socket.socket:
        try:
            address = (self.peer or self.host, self.port)
            with socket.create_connection(address, self.timeout_seconds) as plain:
                plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                numeric = socket.NI_NUMERICHOST | socket.NI_NUMERICSERV
                self.peer, _ = socket.getnameinfo(plain.getpeername(), numeric)
                if self._context:
                    return self._context.wrap_socket(plain, server_hostname=self.host)
                return plain.dup()  # which outlives this block, as a wrapped one does
        except OSError as error:
            self.peer = None
            remedy = "Check that it runs, and that its --host lets this machine reach it."
            if isinstance(error, ssl.SSLError):
                remedy = "Check that it has --tls-cert, and that tls= names a file that trusts it."
            detail = f"Cannot reach siggend at {self.url}: {error}. Nothing was sent. {remedy}"
            raise SiggendError("unreachable", detail) from error

    def _no_reply(self, method: str, error: Exception) -> SiggendError:
        if isinstance(error, socket.timeout):
            detail = f"siggend at {self.url} did not answer in {self.timeout_seconds:g} s."
        else:
            detail = (
                f"{self.url} gave no HTTP reply: {error!r}. If it never does, check that this is "
                "siggend's HTTP port, and whether it needs tls=."
            )
        if method != "GET":
            detail += " The request may or may not take effect, and has not been sent again."
        return SiggendError("no-reply", detail)

    def _decode(self, status: int, reply: bytes) -> Any:
        if status == http.client.OK and not reply:
            return None
        try:
            body = json.loads(reply)
        except ValueError:
            body = None
        if isinstance(body, dict):
            if status == http.client.OK:
                return body
            if "code" in body and "detail" in body:
                raise SiggendError(body["code"], body["detail"], body.get("field"), status)
        detail = f"{self.url} answered {status} with {reply[:80]!r}. Is that siggend's HTTP port?"
        raise SiggendError("bad-reply", detail, status=status)


def bracketed(host: str) -> str:
    """The host as it stands before a port."""
    return f"[{host}]" if ":" in host else host
