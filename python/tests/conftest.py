import pytest
from bench import Daemon, Processes, Relay, eventually, logged

pytest_plugins = ["pytester"]


@pytest.fixture
def spawn():
    with Processes() as processes:
        yield processes.spawn


@pytest.fixture
def start_daemon(spawn, tmp_path):
    """For a test that needs flags, or harms its daemon."""
    return lambda *flags, **options: Daemon(spawn, tmp_path / "state", flags, **options)


@pytest.fixture(scope="module")
def shared_daemon(tmp_path_factory):
    with Processes() as processes:
        yield Daemon(processes.spawn, tmp_path_factory.mktemp("state"), [])


@pytest.fixture
def daemon(shared_daemon):
    """Unlocked, and as *RST leaves it."""
    shared_daemon.break_lock()
    shared_daemon.generator().reset()
    return shared_daemon


@pytest.fixture
def relay(daemon):
    with Relay(daemon) as network:
        yield network


@pytest.fixture
def cabled(spawn, start_daemon):
    """A daemon, and the way to pull the cable to its board."""
    board = spawn("siggend", "emulate", "--serial-port", 0)
    daemon = start_daemon(
        "--device", f"tcp://127.0.0.1:{logged(board, 'serialPort')['serialPort']}"
    )

    def unplug():
        board.kill()
        eventually(lambda: daemon.state()["connection"] == "offline")

    return daemon, unplug
