"""The meaning of each value here was read in the source of ArduPilot 4.5 to 4.7 and PX4 1.15."""

import json

import pytest

from daemon.base.errors import BadInput
from daemon.devices.duty import Danger, Duty, Pack
from drivers.mavlink.parameters.review import review
from drivers.mavlink.parameters.rule import Case
from drivers.mavlink.parameters.saved import kind_of, read_parameters
from tests.support import ROOT, grebe_here

COPTER, BOAT, PX4 = ("ardupilot", "copter"), ("ardupilot", "boat"), ("px4", "copter")
LAND, FALL = "on the water", "in the air"
ROVER_ACTIONS = {1, 2, 3, 4}, {0: "does nothing", 5: "disarms", 6: "new in 4.7"}
FAILSAFES = [
    (COPTER, "BATT_FS_LOW_ACT", {2, 3}, {0: "nothing", 1: LAND, 4: LAND, 5: FALL, 7: LAND}),
    (COPTER, "BATT_FS_CRT_ACT", {0, 2, 3}, {1: LAND, 4: LAND, 5: FALL, 7: LAND}),
    (COPTER, "FS_THR_ENABLE", {1, 2, 4}, {0: "nothing", 3: LAND, 5: LAND, 7: LAND}),
    (COPTER, "FS_GCS_ENABLE", {0, 1, 2, 3}, {4: LAND, 5: LAND, 7: LAND}),
    (COPTER, "FS_DR_ENABLE", {0, 2, 3}, {1: LAND, 4: LAND}),
    (COPTER, "FENCE_ACTION", {1, 3}, {0: "nothing", 2: LAND, 4: LAND, 5: LAND}),
    (COPTER, "FS_EKF_ACTION", {2}, {0: LAND, 1: LAND, 3: LAND}),
    (BOAT, "FS_ACTION", *ROVER_ACTIONS),
    (BOAT, "BATT_FS_LOW_ACT", *ROVER_ACTIONS),
    (BOAT, "FENCE_ACTION", *ROVER_ACTIONS),
    (BOAT, "BATT_FS_CRT_ACT", {0, 1, 2, 3, 4}, {5: "disarms"}),
    (BOAT, "FS_GCS_ENABLE", {0}, {1: "leaves Grebe's mission", 2: "exempts only AUTO"}),
    (BOAT, "FS_THR_ENABLE", {1, 2}, {0: "keeps its throttle"}),
    (BOAT, "FS_EKF_ACTION", {1}, {0: "drives on", 2: "drives on"}),
    (PX4, "COM_OBL_RC_ACT", {3, 5}, {0: "sticks", 2: "sticks", 4: LAND, 6: FALL, 7: FALL}),
    (PX4, "COM_LOW_BAT_ACT", {1, 3}, {0: "nothing", 2: LAND}),
    (PX4, "NAV_RCL_ACT", {1, 2}, {3: LAND, 5: FALL, 6: FALL}),
    (PX4, "NAV_DLL_ACT", {0, 1, 2}, {3: LAND, 5: FALL, 6: FALL}),
    (PX4, "GF_ACTION", {2, 3}, {0: "through", 4: FALL, 5: LAND}),
    (PX4, "COM_POSCTL_NAVL", {0}, {1: LAND}),
    (PX4, "COM_WIND_MAX_ACT", {0, 1, 2, 3}, {4: FALL, 5: LAND}),
    (PX4, "COM_IMB_PROP_ACT", {0, 1}, {2: LAND}),
    (PX4, "COM_ACT_FAIL_ACT", {0, 1, 3}, {2: LAND, 4: FALL}),
]


def advice_on(kind, name, value, duty=None, **others):
    said = review(*kind, Case({name: value} | others, duty or Duty()))
    return next((each for each in said if each.startswith(f"{name} is ")), None)


@pytest.mark.parametrize(("kind", "name", "safe", "effects"), FAILSAFES)
def test_a_failsafe_passes_its_safe_values_and_no_other(kind, name, safe, effects):
    every = [*range(12), 2.5, 255]
    assert {value for value in every if advice_on(kind, name, value) is None} == safe
    for value, effect in effects.items():
        assert effect in advice_on(kind, name, value)


@pytest.mark.parametrize(
    ("kind", "name", "value", "others", "is_danger"),
    [
        (COPTER, "BATT_FS_LOW_ACT", 5, {}, True),
        (COPTER, "BATT_FS_LOW_ACT", 99, {}, True),
        (COPTER, "BATT_FS_LOW_ACT", 0, {}, False),
        (COPTER, "GUID_OPTIONS", 9, {}, True),
        (COPTER, "GUID_TIMEOUT", 30, {}, True),
        (COPTER, "ARMING_SKIPCHK", 8, {}, False),
        (BOAT, "MAV_OPTIONS", 1, {}, True),
        (BOAT, "SYSID_ENFORCE", 1, {}, True),
        (BOAT, "ARMING_CHECK", 4096, {}, False),
        (BOAT, "FENCE_ACTION", 5, {"FENCE_ENABLE": 1}, True),
        (BOAT, "FENCE_ACTION", 5, {"FENCE_ENABLE": 0}, False),
        (BOAT, "RNGFND1_MAX_CM", 700, {"RNGFND1_TYPE": 23}, False),
        (BOAT, "RNGFND1_MAX", 7, {"RNGFND1_TYPE": 23}, False),
        (PX4, "RTL_LAND_DELAY", -1, {}, True),
    ],
)
def test_only_what_would_do_harm_is_a_danger(kind, name, value, others, is_danger):
    advice = advice_on(kind, name, value, **others)
    assert advice and isinstance(advice, Danger) == is_danger


def test_smart_rtl_does_not_suit_a_copter_that_dips_or_lives_on_a_boat():
    assert "retraces" in advice_on(COPTER, "BATT_FS_LOW_ACT", 3, Duty(has_payload=True))


@pytest.mark.parametrize(
    ("volts", "effect"),
    [(0, "never"), (10.5, "only after it is empty"), (14.2, None), (16, "over half")],
)
def test_the_low_voltage_is_judged_by_the_configured_battery(volts, effect):
    advice = advice_on(COPTER, "BATT_LOW_VOLT", volts, Duty(pack=Pack(13.2, 15.4, False)))
    assert effect in advice if effect else advice is None


@pytest.mark.parametrize("release", ["4.6", "4.7"])
def test_a_blueboat_gets_the_right_advice(data, release):
    file = data / "parameters" / f"blueboat_{release}.params"
    grebe_preset = ROOT / "missions" / "trips" / "presets" / "blueboat.toml"
    for config, remedy in ((grebe_preset, "keep stand_in_for"), (ROOT / "config.toml", "= 255")):
        said = json.loads(grebe_here("check", "-c", config, "--params", file, "--json").stdout)
        advice = {each.split()[0]: each for each in said["parameters"]["advice"]}
        assert set(advice) - {"WP_SPEED"} == {
            "BATT_LOW_VOLT",
            "BATT_FS_LOW_ACT",
            "FENCE_ENABLE",
            "FENCE_ACTION",
            "FS_EKF_ACTION",
            "FS_GCS_ENABLE",
        }
        assert ("WP_SPEED" in advice) == (config != grebe_preset)
        assert remedy in advice["FS_GCS_ENABLE"] and not said["parameters"]["dangers"]


@pytest.mark.parametrize(
    "text",
    [
        "#NOTE: saved\r\nFS_ACTION,2\r\nWP_SPEED,1.5\r\n",
        "FS_ACTION        2.000000\nWP_SPEED 1.5 # m/s\n",
        "#\n1\t1\tFS_ACTION\t2\t2\n1\t1\tWP_SPEED\t1.5\t9\n1\t154\tWP_SPEED\t9\t9\n",
    ],
)
def test_each_ground_station_s_file_is_read(tmp_path, text):
    (file := tmp_path / "saved.param").write_text(text)
    assert read_parameters(file) == {"FS_ACTION": 2, "WP_SPEED": 1.5}
    assert kind_of(read_parameters(file), "copter") == BOAT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no parameters"),
        ("FS_ACTION,2\nWP_SPEED,1,5", "line 2: should be"),
        ("FS_ACTION nan", "line 1: should be"),
        ("FS_ACTION 2\nFS_ACTION 5", "line 2: FS_ACTION has another value"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(tmp_path, text, cause):
    (file := tmp_path / "saved.param").write_text(text)
    with pytest.raises(BadInput, match=cause):
        read_parameters(file)
