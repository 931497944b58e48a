import re
import subprocess
from contextlib import closing

import pytest

from daemon.base.errors import BadInput, GrebeError
from drivers.firmware.sketches import SKETCHES, files_of
from simulator.boards import toolchain
from simulator.boards.chip import Chip
from simulator.boards.sampler import FEEDBACK_CHANNEL, FLOW_PIN, NEEDLE_PIN, PUMP_PIN
from tests.support import grebe_here


@pytest.mark.slow
@pytest.mark.parametrize("name", SKETCHES)
def test_what_is_written_compiles_cleanly_and_allocates_nothing(tmp_path, avr, name):
    assert grebe_here("firmware", name, "--out", tmp_path).exit_code == 0
    (build := tmp_path / "build").mkdir()
    program, said = toolchain.compile_sketch(tmp_path / name / f"{name}.ino", build)
    assert not [line for line in said.splitlines() if "warning" in line and "/cores/" not in line]
    symbols = subprocess.check_output(["avr-nm", program], text=True).split()
    assert "main" in symbols and not {"malloc", "realloc", "calloc"} & set(symbols)


@pytest.mark.parametrize("name", SKETCHES)
def test_the_wiring_table_has_every_pin(name):
    files = {file: content.decode() for file, content in files_of(name).items()}
    stated = " ".join(re.findall(r"_PINS?(?:\[\])? = ([^;]+);", files["pins.h"]))
    pins = {pin if pin[0] == "A" else f"D{pin}" for pin in re.findall(r"A?\d+", stated)}
    rows = " ".join(re.findall(r"^\| ([AD]\d[^|]*)", files["README.md"], re.MULTILINE))
    assert pins and pins <= set(re.findall(r"[AD]\d+", rows))


def test_a_changed_file_is_never_replaced(tmp_path):
    assert grebe_here("firmware", "sampler", "--out", tmp_path / "sampler").exit_code == 0
    assert grebe_here("firmware", "sampler", "--out", tmp_path).exit_code == 0
    (pins := tmp_path / "sampler" / "pins.h").write_text("mine")
    (tmp_path / "sampler" / "servos.h").unlink()
    assert "Kept your own pins.h" in grebe_here("firmware", "sampler", "--out", tmp_path).stdout
    (servos := tmp_path / "sampler" / "servos.h").write_text(servos.read_text() + "// mine")
    with pytest.raises(BadInput, match=r"servos\.h exists, and differs"):
        grebe_here("firmware", "sampler", "--out", tmp_path)
    assert pins.read_text() == "mine" and servos.read_text().endswith("// mine")
    (tmp_path / "photodiode").touch()
    with pytest.raises(BadInput, match="is a file"):
        grebe_here("firmware", "photodiode", "--out", tmp_path)
    with pytest.raises(BadInput, match="did you mean"):
        grebe_here("firmware", "sampeler", "--out", tmp_path)


@pytest.mark.slow
def test_the_sampler_s_rig_can_be_measured_from_a_serial_monitor(monkeypatch, avr):
    files = files_of("sampler")
    files["pins.h"] = files["pins.h"].replace(b"MEASURING = false", b"MEASURING = true")
    monkeypatch.setattr(toolchain, "files_of", lambda _: files)
    monkeypatch.setattr("simulator.boards.chip.flash_image", toolchain.flash_image.__wrapped__)
    with closing(Chip("sampler", 57_600, 0)) as chip:
        chip.set_analog(FEEDBACK_CHANNEL, 333)
        chip.run_until(0.1)
        chip.write(b"needle 1234\r\npump 2\nneedle 9\n")
        for number in range(70):
            chip.pulse_pin(FLOW_PIN, 0.5 + number / 100, 0.005)
        chip.run_until(2)
        assert chip.outputs[PUMP_PIN].is_high
        assert chip.servo_us(NEEDLE_PIN) == pytest.approx(1234, abs=8)
        chip.run_until(2.6)
        said = chip.read().decode().splitlines()
        assert not chip.outputs[PUMP_PIN].is_high
    assert said[0].startswith("Type needle") and said[-1] == "counts 333, pulses 70"


def test_without_the_tools_a_simulation_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(GrebeError, match="apt install arduino-builder"):
        grebe_here("sim", "sample", "--set", "world.firmware=true", "--out", tmp_path)
