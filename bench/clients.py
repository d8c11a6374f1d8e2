"""Times one kind of client, and prints its milliseconds and its lost commands as JSON.

Usage: clients.py KIND TARGET CHANGES QUERIES [PAUSE_MS]
"""
import http.client
import json
import socket
import sys
import time

import pyvisa
import serial
from pyvisa_py.protocols import rpc

STEP_HZ = 12e6 / 9 / 2**24
# A board that loses so many commands in a row is broken, and its times would mean nothing.
MAX_LOST_IN_A_ROW = 10


class Lost(Exception):
    """The board missed a byte, so it has not confirmed the command."""


def script(target, pause_ms=0):
    """What people do without siggend: the command, then R to confirm it."""
    port = serial.serial_for_url(target, 9600, timeout=1)
    time.sleep(0.2)
    port.reset_input_buffer()

    def confirm(expected):
        report = port.readline()
        if expected in report and report.endswith(b"\n"):
            return
        # Ends a command that still waits for a digit, and lets the board finish talking.
        port.write(b"\r")
        time.sleep(0.2)
        port.reset_input_buffer()
        raise Lost

    def query():
        port.write(b"R")
        confirm(b" F")

    def change(hertz):
        command = b"F%06X" % round(hertz / STEP_HZ)
        if pause_ms:
            port.write(command)
            time.sleep(float(pause_ms) / 1000)
            port.write(b"R")
        else:
            port.write(command + b"R")
        confirm(command)

    return change, query


def visa(resource):
    generator = pyvisa.ResourceManager("@py").open_resource(
        resource, read_termination="\n", write_termination="\n", timeout=5000
    )

    def change(hertz):
        generator.write(f"FREQ {hertz}")
        assert generator.query("*OPC?") == "1"

    return change, lambda: generator.query("FREQ?")


def visa_socket(port):
    return visa(f"TCPIP::127.0.0.1::{port}::SOCKET")


def visa_instr(portmapper_port):
    rpc.PMAP_PORT = int(portmapper_port)  # so that the benchmark needs no root
    return visa("TCPIP::127.0.0.1::INSTR")


def plain_socket(port):
    """Without PyVISA's own work, which would hide a difference between servers."""
    connection = socket.create_connection(("127.0.0.1", int(port)))

    def query():
        connection.sendall(b"FREQ?\n")
        return connection.recv(100)

    return None, query


def rest(port):
    connection = http.client.HTTPConnection("127.0.0.1", int(port))

    def request(method, path, body=None):
        connection.request(method, f"/api/v1/{path}", body)
        reply = connection.getresponse()
        assert reply.status == 200
        return reply.read()

    return (
        lambda hertz: request("PATCH", "settings", json.dumps({"frequencyHz": hertz})),
        lambda: request("GET", "state"),
    )


def timed(action, count):
    """Gives the times, and how many tries were lost. Those are repeated, and are not timed.

    The first tenth is a warm-up, and its times are left out.
    """
    times = []
    lost = 0
    for index in range(count + count // 10):
        for _ in range(MAX_LOST_IN_A_ROW):
            start = time.perf_counter()
            try:
                action(index)
                break
            except Lost:
                lost += 1
        else:
            sys.exit(f"The board lost {MAX_LOST_IN_A_ROW} commands in a row. Is it running?")
        times.append((time.perf_counter() - start) * 1000)
    warm_up = count // 10
    return times[warm_up:], lost


kind, target, changes, queries, *more = sys.argv[1:]
clients = {c.__name__: c for c in (script, visa_socket, visa_instr, plain_socket, rest)}
change, query = clients[kind](target, *more)
change_ms, lost_changes = timed(lambda index: change(100_000 + index), int(changes))
query_ms, lost_queries = timed(lambda _: query(), int(queries))
print(json.dumps({"change": change_ms, "query": query_ms, "lost": lost_changes + lost_queries}))
