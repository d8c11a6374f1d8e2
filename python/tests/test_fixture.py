"""The fixture, as a station's own pytest run meets it."""
import os
import shutil
import signal
import socket
import sys

import pytest
from bench import eventually, is_listening

SWITCHES_ON = """
def test_on(siggend):
    assert siggend.set(output=True).output
"""


@pytest.fixture
def run(pytester):
    def run_tests(code, *options):
        pytester.makepyfile(code)
        return pytester.runpytest_subprocess("-q", *options)

    return run_tests


def test_each_test_starts_locked_and_in_a_known_state(run):
    result = run(
        """
        import pytest

        @pytest.mark.parametrize("turn", [1, 2])
        def test_untidy(siggend, turn):
            assert siggend.snapshot()["state"]["lock"]["outputOffOnLoss"]
            assert siggend.watchdog.status() == dict(enabled=False, delay_seconds=60, tripped=False)
            settings = siggend.settings()
            assert (settings.mode, settings.output, settings.port) == ("sine", False, 0)
            siggend.set(mode="noise", output=True, port=3)
            siggend.watchdog.enable(1)
            while turn == 1 and not siggend.watchdog.status().tripped:
                pass
        """
    )
    result.assert_outcomes(passed=2)
    result.stdout.fnmatch_lines(["siggend: ran on an EMULATED generator at http://127.0.0.1:*"])


def test_the_users_daemon_variables_are_ignored_and_flags_are_not(run, monkeypatch, tmp_path):
    monkeypatch.setenv("SIGGEND_DEVICE", str(tmp_path / "tty"))
    monkeypatch.setenv("SIGGEND_TOKEN", "of the real one")
    monkeypatch.setenv(" SIGGEND_WATCHDOG", "5")
    code = """
        def test_emulated(siggend):
            state = siggend.snapshot()["state"]
            assert (state["device"], state["clockHz"]) == ("emulator", 12_000_600)
            assert not state["watchdog"]["enabled"]
        """
    run(code, "--siggend-flags=--clock-hz 12000600").assert_outcomes(passed=1)


@pytest.mark.parametrize(
    "option, words",
    [
        ("--siggend-flags=--device=/nonexistent", "*cannot take --device*"),
        ("--siggend-flags=--bogus", "*unknown option*--bogus*"),
        ("--siggend-command=no-such-siggend", "*no command 'no-such-siggend'*"),
        ("--siggend-address=", "*The address must be like*"),
    ],
)
def test_a_daemon_that_cannot_be_had_says_why(run, option, words):
    result = run(SWITCHES_ON, option)
    result.assert_outcomes(errors=1)
    result.stdout.fnmatch_lines([words])


@pytest.mark.parametrize("source", ["option", "variable", "ini"])
def test_a_given_address_ends_off_after_a_failure(run, daemon, pytester, monkeypatch, source):
    address = f"127.0.0.1:{daemon.http_port}"
    if source == "variable":
        monkeypatch.setenv("PYTEST_SIGGEND_ADDRESS", address)
    if source == "ini":
        pytester.makeini(f"[pytest]\nsiggend_address = http://{address}/")
    code = f"""
        def test_fails(siggend):
            assert siggend.visa_resource == "TCPIP::127.0.0.1::{daemon.scpi_port}::SOCKET"
            assert not siggend.set(port=9, output=True).output
        """
    result = run(code, *[f"--siggend-address={address}"] * (source == "option"))
    result.assert_outcomes(failed=1)
    assert daemon.state()["settings"]["port"] == 9
    assert daemon.is_off_and_free()


def test_an_address_that_does_not_answer_is_no_reason_to_emulate(run):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = run(SWITCHES_ON, f"--siggend-address=127.0.0.1:{unused.getsockname()[1]}")
    result.assert_outcomes(errors=1)
    result.stdout.fnmatch_lines(["*Cannot reach siggend*"])


def test_nor_is_a_missing_board(run, start_daemon, tmp_path):
    daemon = start_daemon("--device", tmp_path / "tty", "--token", "sesame", token="sesame")
    address = f"--siggend-address=127.0.0.1:{daemon.http_port}"
    result = run(SWITCHES_ON, address, "--siggend-token=sesame")
    result.assert_outcomes(errors=1)
    result.stdout.fnmatch_lines(["*The generator is offline*"])


def test_a_run_that_does_not_use_it_starts_nothing_and_says_nothing(run):
    result = run("def test_sum(): assert 1 + 1 == 2", "--siggend-command=no-such-siggend")
    result.assert_outcomes(passed=1)
    assert "siggend" not in result.stdout.str()


def test_the_emulator_does_not_outlive_a_killed_pytest(pytester, spawn, tmp_path):
    pytester.makepyfile(
        """
        def test_hangs(siggend):
            print(siggend.snapshot()["url"].rpartition(":")[2], flush=True)
            input()
        """
    )
    # A wrapper that stays between us and the daemon, as npx does.
    wrapper = f"""--siggend-command=sh -c '"$0" "$@"; true' '{shutil.which("siggend")}'"""
    options = {"env": {**os.environ, "TMPDIR": str(tmp_path)}, "start_new_session": True}
    station = spawn(sys.executable, "-m", "pytest", "-qs", wrapper, **options)
    port = int(station.stdout.readline())
    assert is_listening(port) and list(tmp_path.glob("siggend-*"))
    os.killpg(station.pid, signal.SIGKILL)
    assert eventually(lambda: not is_listening(port) and not list(tmp_path.glob("siggend-*")))
