"""A plant behind `cotram serve`, on loopback."""

import contextlib
import os
import re
import socket
import subprocess
import sys

import pytest
from cotram import scenarios
from cotram.orchestrator import InputError
from cotram.orchestrator.slaves.protocol import Channel
from cotram.scenarios.direct import drive
from support.exports import adapter, foreign_fmu


@contextlib.contextmanager
def serving(folder):
    """The server's process, its address and its token."""
    command = [sys.executable, "-m", "cotram.cli", "serve", foreign_fmu(folder), "--port", "0"]
    environment = {name: value for name, value in os.environ.items() if name != "COTRAM_TOKEN"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            address = re.search(r'server = "(127\.0\.0\.1:\d+)"', process.stdout.readline())[1]
            yield process, address, process.stdout.readline().split()[-1]
        finally:
            process.terminate()  # a suite that runs in the background passes on a SIGINT that is ignored


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as found:
        yield found


def test_a_served_plant_gives_the_same_numbers_in_one_round_trip_a_step(server, tmp_path, monkeypatch):
    _, address, token = server
    monkeypatch.setenv("COTRAM_TOKEN", token)
    sent, send = [], Channel.send
    monkeypatch.setattr(Channel, "send", lambda self, message: (sent.append(message), send(self, message)))
    nudge = [{"action": "bias", "target": "guidance.path_error[1]", "value": "2 cm"}]

    def frame(changes, stop):
        return drive(None, {"vehicle.adapter": adapter(tmp_path, changes), "run.stop": stop, "event": nudge}).frame

    frame({"file": None, "server": address}, 0.5)
    short = len(sent)
    served = frame({"file": None, "server": address}, 1.5)
    assert len(sent) - 2 * short == 1000
    foreign_fmu(tmp_path)
    assert served.equals(frame({}, 1.5)) and served["plant.speed"].iloc[-1] > 0.5


@pytest.mark.parametrize(
    ("token", "message"), [("", "set COTRAM_TOKEN"), ("not the token at all", "the token is wrong")]
)
def test_it_needs_the_token(server, token, message, tmp_path, monkeypatch):
    monkeypatch.setenv("COTRAM_TOKEN", token)
    with pytest.raises(InputError, match=rf"bus\.toml, line \d+: server: .*{message}"):
        drive(None, {"vehicle.adapter": adapter(tmp_path, {"file": None, "server": server[1]})})


def test_a_client_that_speaks_something_else_is_dropped(server):
    host, port = server[1].split(":")
    with socket.create_connection((host, int(port)), 10) as link, contextlib.suppress(ConnectionResetError):
        link.sendall(b"GET / HTTP/1.1\r\n\r\n")
        assert link.recv(100) == b""
    assert server[0].poll() is None


def test_a_dropped_link_fails_the_run_and_keeps_its_results(tmp_path, monkeypatch):
    with serving(tmp_path) as (process, address, token):
        monkeypatch.setenv("COTRAM_TOKEN", token)
        overrides = {"vehicle.adapter": adapter(tmp_path, {"file": None, "server": address})}

        def cut(doing, done, total):
            if done > 0.5:
                process.kill()

        result = scenarios.run("test-track", overrides, out=tmp_path / "out", report=False, progress=cut)
    assert result.summary["status"] == "failed"
    assert re.match(rf"At t = [\d.]+ s, plant_fmu lost its link to the server at {address}", result.summary["message"])
    assert result.frame["time"].iloc[-1] > 0.5
    with pytest.raises(InputError, match=r"does not answer.*Is `cotram serve` running"):
        drive(None, overrides)
