import json
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from bench import refused

from siggend import Generator


def test_nothing_listens():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
        with refused("unreachable", f"127.0.0.1:{port}.*Nothing was sent") as caught:
            Generator("127.0.0.1", http_port=port).set(output=True)
    assert caught.value.status is None


def test_a_silent_daemon():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        generator = Generator("127.0.0.1", http_port=silent.getsockname()[1], timeout_seconds=0.1)
        with refused("no-reply", "did not answer in 0.1 s.*may or may not take effect"):
            generator.set(output=True)


def test_a_change_whose_reply_is_lost_is_not_sent_again(daemon, relay):
    generator = daemon.generator(http_port=relay.port)
    generator.sequence.start([1000, 2000, 3000, 4000], step_by="trigger")
    relay.carry = lambda request: relay.forward(request)[:0]
    with refused("no-reply", "not been sent again"):
        generator.sequence.trigger()
    relay.carry = relay.forward
    assert generator.sequence.progress().point == 2


def test_a_reply_that_is_cut_short(daemon, relay):
    relay.carry = lambda request: relay.forward(request)[:-10]
    with refused("no-reply"):
        daemon.generator(http_port=relay.port).settings()


def test_another_web_server(daemon, relay):
    relay.carry = lambda _: b"HTTP/1.0 200 OK\r\n\r\n<html>"
    with refused("bad-reply", "siggend's HTTP port"):
        daemon.generator(http_port=relay.port).settings()


def test_the_scpi_port_by_mistake(daemon):
    with refused("no-reply", "siggend's HTTP port"):
        daemon.generator(http_port=daemon.scpi_port).settings()


def test_a_second_generators_scpi_port_does_not_reach_the_first(daemon, monkeypatch):
    monkeypatch.setattr("siggend._generator._USUAL_HTTP_PORT", daemon.http_port)
    second = Generator("127.0.0.1", daemon.scpi_port + 1, daemon.http_port)
    for call in [lambda: second.set(output=True), second.__enter__]:
        with refused("conflict", "Give the http_port"):
            call()
    assert daemon.is_off_and_free()
    with daemon.generator() as first:
        assert first.set(output=True).output


def test_a_proxy_in_the_environment_is_not_used(daemon, relay, monkeypatch):
    relay.carry = lambda _: b""
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{relay.port}")
    monkeypatch.setenv("no_proxy", "")
    assert daemon.generator().set(port=3).port == 3


def test_each_thread_gets_its_own_reply(siggend):
    ports = list(range(16)) * 2
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda port: siggend.set(port=port).port, ports)) == ports


@pytest.mark.parametrize("host", ["", "http://127.0.0.1", "127.0.0.1:8080", "[::1]:8080"])
def test_a_host_that_is_more_than_a_host(host):
    with pytest.raises(ValueError, match="no scheme or port"):
        Generator(host)


def test_ipv6(start_daemon):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("needs IPv6 on loopback")
    daemon = start_daemon(host="::1")
    for host in ["::1", "[::1]"]:
        with Generator(host, daemon.scpi_port, daemon.http_port) as generator:
            assert generator.set(output=True).output
        assert generator.visa_resource == f"TCPIP::[::1]::{daemon.scpi_port}::SOCKET"


def test_a_token(start_daemon):
    token = 'open "sesame"'
    daemon = start_daemon("--token", token, token=token)
    with daemon.generator(token=f"{token}\r\n", lease_seconds=2) as generator:
        daemon.outlast_a_lease()
        assert generator.set(output=True).output
        shown = json.dumps(generator.snapshot()) + repr(generator) + repr(generator._api)
        assert "sesame" not in shown and generator._api.lease not in shown
    assert daemon.is_off_and_free()
    for wrong in [None, "guess"]:
        with refused("unauthorized"), daemon.generator(token=wrong):
            pytest.fail("the block ran")


def test_a_malformed_token_is_not_repeated():
    with pytest.raises(ValueError, match=r"^token must be one line of ASCII characters\.$"):
        Generator("127.0.0.1", token="open\nsesame")


def test_tls(start_daemon, tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=pi"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    daemon = start_daemon("--tls-cert", certificate, "--tls-key", key, tls=certificate)

    with daemon.generator(lease_seconds=2) as generator:
        daemon.outlast_a_lease()
        assert generator.set(output=True).output
    with refused("unreachable", "CERTIFICATE_VERIFY_FAILED"):
        daemon.generator(tls=True).settings()
    with refused("unreachable", "mismatch"):
        Generator("localhost", http_port=daemon.http_port, tls=certificate).settings()
    with refused("no-reply", "tls="):
        daemon.generator(tls=False).settings()
