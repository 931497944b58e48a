"""Measurements on the radio, between unchanged nodes."""

import anyio
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.datalink.commands import Values, known_commands, parse_command
from daemon.fleet.cargo import pack_measurements, unpack_cargo
from daemon.measurements.quality import FLAGS
from daemon.messages.water import Measurement
from tests.support import fleet_of_two, in_virtual_time, records, until

SAME = "quantity", "value", "unit", "flag", "reason", "raw", "device", "sensor_depth_m"
numbers = st.integers(-999_999, 999_999)


@given(
    st.lists(
        st.tuples(numbers, numbers, st.booleans(), st.sampled_from([None, *FLAGS])), min_size=1
    ),
    st.integers(-9, 20),
    st.text(max_size=12),
)
def test_every_value_survives_the_air(rows, power, unit):
    sent = [
        Measurement(
            "nitrate",
            float(f"{value}e{power}"),
            unit,
            *((-33.1234567, 179.7654321, 0.35) if is_known else (None,) * 3),
            FLAGS[reason] if reason else 1,
            reason,
            float(f"{raw}e{power}"),
            "probe",
            1.7e9 + number if is_known else None,
        )
        for number, (value, raw, is_known, reason) in enumerate(rows)
    ]
    heard = []
    while len(heard) < len(sent):
        command, count = pack_measurements(sent[len(heard) :])
        heard += (unpacked := unpack_cargo(parse_command("VALUES", command.arguments())))
        assert len(unpacked) == count > 0
    assert heard == sent


def series(fleet, node, source):
    every = records(fleet.outing.state_dir(node), "measurement")
    return [[e[key] for key in SAME] for e in every if (e["source"], e["quantity"]) == source]


@pytest.mark.slow
@in_virtual_time
async def test_each_arrives_once_through_loss_and_crashes(tmp_path):
    async with fleet_of_two(tmp_path, "world.sonde=true", "world.link_loss=0.3") as fleet:
        for victim in ("ALPHA", "ONSHORE"):
            await anyio.sleep(40)
            fleet.fault(victim, "computer", "crash", for_s=2)
        await anyio.sleep(100)
        for quantity in ("chlorophyll", "temperature"):
            made = series(fleet, "ALPHA", ("measurements", quantity))
            heard = series(fleet, "ONSHORE", ("ALPHA", quantity))
            assert heard == made[: len(heard)] and len(heard) > max(len(made) - 45, 100)
        assert fleet.world.air.busiest_bytes_per_s() <= 1000


@pytest.mark.slow
@in_virtual_time
async def test_an_older_station_gets_every_sounding_and_is_not_pestered(tmp_path, monkeypatch):
    older = {word: kind for word, kind in known_commands().items() if kind is not Values}
    for module in ("radio", "commands"):
        monkeypatch.setattr(f"daemon.datalink.{module}.known_commands", lambda: older)
    async with fleet_of_two(tmp_path, "world.sonde=true") as fleet:
        await anyio.sleep(120)
        station = fleet.node().status()["fleet"]
        assert 0 < station["dropped"]["unknown"] <= 16
        assert fleet.node().fleet.delivered("ALPHA") > 95
        assert station["nodes"]["ALPHA"]["state"]["undelivered"] < 20
        assert len(series(fleet, "ALPHA", ("measurements", "chlorophyll"))) > 100


@pytest.mark.slow
@in_virtual_time
async def test_a_trigger_fires_once_on_a_measurement_here_or_on_another_node(tmp_path):
    on = 'event="measurement", equal={quantity="temperature"}, above={value=5}, send=["HPID,7,0,0"]'
    triggers = (
        f'nodes.ONSHORE.fleet.on=[{{{on}, node="ALPHA"}}]',
        f'nodes.BRAVO.fleet.on=[{{{on}, to="ALPHA"}}]',
    )
    async with fleet_of_two(tmp_path, "world.sonde=true", *triggers) as fleet:
        await until(lambda: fleet.node().fleet.delivered("ALPHA") > 150)
        senders = [each["source"] for each in fleet.received("ALPHA", "HPID")]
        assert sorted(senders) == ["BRAVO", "ONSHORE"]
