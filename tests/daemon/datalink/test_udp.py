"""Nodes as processes, on loopback."""

import json
import socket
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from daemon.base.errors import BadInput
from daemon.config import load_config
from tests.support import GREBE, free_port, grebe, records, wait_for

KEYLESS, KEYED = "without_key = true", 'key_file = "key"'


def write_config(folder, name, fleet, links):
    devices = "".join(
        f'[devices.link{own}]\ndriver = "asvlang"\nport = "udp://127.0.0.1:{own}"\n'
        + (f'send_to = ["127.0.0.1:{other}"]\n' if other else "")
        for own, other in links
    )
    (folder / "key").write_text("sixteen or more characters\n")
    (path := folder / f"{name}.toml").write_text(
        f'[node]\nname = "{name}"\nstate_dir = "{name}"\n{devices}'
        f'[fleet]\nvehicles = ["ALPHA"]\n{fleet}\n'
    )
    return path


def fleet_status(config):
    done = grebe("status", "-c", config, "--json")
    return done.returncode == 0 and json.loads(done.stdout)["fleet"]


@contextmanager
def running(*configs):
    with ExitStack() as stack:
        for config in configs:
            daemon = stack.enter_context(subprocess.Popen([*GREBE, "run", "-c", config]))
            stack.callback(daemon.terminate)
        for config in configs:
            wait_for(lambda config=config: fleet_status(config))
        yield


@pytest.mark.slow
def test_an_order_goes_by_both_links_and_is_done_once(tmp_path):
    links = [(free_port(), free_port()) for _ in range(2)]
    station = write_config(tmp_path, "ONSHORE", KEYED, links)
    vehicle = write_config(tmp_path, "ALPHA", KEYED, [each[::-1] for each in links])
    with running(station, vehicle):
        assert grebe("mission", "stop", "--node", "ALPHA", "-c", station).returncode == 0
        refused = grebe("order", "ALPHA", "HPID,8,0,5", "-c", station)
        assert "ALPHA has no vehicle that takes HPID" in refused.stderr
        assert fleet_status(vehicle)["dropped"]["repeated"] >= 2
    taken = [each["command"] for each in records(tmp_path / "ALPHA", "received")]
    assert taken.count("STOP") == 1


@pytest.mark.slow
def test_a_station_of_the_thesis_is_answered_and_its_flood_is_counted(tmp_path):
    config = write_config(tmp_path, "ALPHA", KEYLESS, [(port := free_port(), None)])
    with running(config), socket.socket(type=socket.SOCK_DGRAM) as station:
        station.settimeout(30)
        station.connect(("127.0.0.1", port))
        station.send(b"$STOP,18,ALPHA,ONSHORE\n$DANCE,19,ALPHA,ONSHORE\n")
        wait_for(lambda: b"unknown command DANCE" in station.recv(999))
        station.send(b"".join(b"$PAUSE,%d,ALPHA,ONSHORE\n" % n for n in range(20, 1000)))
        dropped = wait_for(lambda: fleet_status(config))["dropped"]
        assert dropped["unknown"] == 1
        assert dropped["flood"] > 500
    assert records(tmp_path / "ALPHA", "received")[0]["command"] == "STOP"


@pytest.mark.parametrize(
    ("fleet", "message"),
    [
        ("", "give either key_file, or without_key"),
        ('key_file = "none"', "fleet.key_file: .*none"),
        (f'{KEYED}\nstation = "ALPHA"', "different names"),
        (f'{KEYED}\non = [{{event = "reched", mission = "stop"}}]', "did you mean 'reached'"),
        (f'{KEYED}\non = [{{event = "reached", send = ["HPID,1"]}}]', "ki is required"),
    ],
)
def test_a_wrong_fleet_table_is_refused(tmp_path, fleet, message):
    with pytest.raises(BadInput, match=message):
        load_config(write_config(tmp_path, "ALPHA", fleet, [(4810, None)]))
