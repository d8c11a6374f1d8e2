"""Runs a command with its output in a pipe or on a terminal, and obeys orders from stdin.

It copies the output, and logs the command's pid and exit status as JSON lines.
"""
import fcntl
import json
import os
import select
import subprocess
import sys
import termios

kind, *command = sys.argv[1:]


def say(msg, **more):
    os.write(1, ("\n" + json.dumps({"msg": msg, **more}) + "\n").encode())


def take_terminal():
    os.setsid()
    fcntl.ioctl(0, termios.TIOCSCTTY, 0)


ours, theirs = os.openpty() if kind == "terminal" else os.pipe()
child = subprocess.Popen(
    command,
    stdin=theirs if kind == "terminal" else subprocess.DEVNULL,
    stdout=theirs,
    stderr=theirs,
    preexec_fn=take_terminal if kind == "terminal" else None,
)
say("Started", pid=child.pid)
sources = [0, ours]
rest = b""
while True:
    has_ended = child.poll() is not None
    ready = select.select(sources, [], [], 0.02)[0]
    if ours in ready:
        *lines, rest = (rest + os.read(ours, 65536)).split(b"\n")
        for line in lines:
            if line.startswith(b"{"):
                os.write(1, line + b"\n")
            else:
                say(line.decode(errors="replace"))
    elif has_ended:
        break
    if 0 in ready:
        order = os.read(0, 64).decode().strip()
        if not order:
            child.kill()
            break
        if kind == "terminal" and order != "close":
            termios.tcflow(theirs, termios.TCOOFF if order == "pause" else termios.TCOON)
        else:
            sources = [0, ours] if order == "resume" else [0]
        if order == "close":
            os.close(ours)
        say("Did " + order)
say("Ended", status=child.wait())
