"""The level, the calibration and the noise figures."""
import pytest
from bench import refused


@pytest.fixture
def levelled(start_daemon, tmp_path):
    table = tmp_path / "levels.csv"
    table.write_text("Port,Level (Vpp)\n0,0.5\n1,1\n2,2\n3,4\n")
    return start_daemon("--level", table).generator()


def test_a_level_in_each_unit(levelled):
    assert levelled.snapshot()["state"]["level"] == "table"
    for level, expected in [
        ({"level_vpp": 1.1}, (1, 1)),
        ({"level_vrms": 1.4}, (4, 3)),
        ({"level_dbm": 10}, (2, 2)),
    ]:
        result = levelled.set(**level)
        assert (result.level_vpp, result.port) == expected
        assert levelled.set(**result) == result
    assert levelled.reset().level_vpp == 0.5


def test_levels_that_are_refused(levelled):
    with refused("out-of-range"):
        levelled.set(level_vpp=20, output=True)
    with refused("conflict"):
        levelled.set(level_vpp=1, port=3, output=True)
    assert not levelled.settings().output


def test_a_port_code_that_is_not_in_the_table(levelled):
    result = levelled.set(port=9)
    assert result["level_vpp"] is None
    assert levelled.set(**result) == result


def test_a_level_that_is_set_by_hand(start_daemon):
    generator = start_daemon("--level", "knob").generator()
    result = generator.set(level_vpp=1)
    assert result["level_vpp"] is None
    assert generator.set(**result) == result
    assert generator.snapshot()["state"]["level"] == "knob"


def test_calibration(start_daemon):
    with start_daemon("--serial-number", "bench-2").generator() as generator:
        assert generator.clock() == {"clock_hz": 12_000_000, "calibration": None}
        measured_hz = generator.set(frequency_hz=137_500, output=True).frequency_hz * 1.00005
        clock = generator.calibrate(measured_hz)
        assert clock.clock_hz == clock.calibration.clock_hz == pytest.approx(12_000_600, abs=1)
        assert clock.calibration.measured_hz == measured_hz
        assert clock.calibration.in_use and clock.calibration.at
        assert generator.clock() == clock
        assert generator.settings().frequency_hz == pytest.approx(measured_hz, abs=0.02)

        snapshot = generator.snapshot()
        assert snapshot["state"]["calibration"]["measuredHz"] == measured_hz
        assert snapshot["serial_number"] == snapshot["state"]["serialNumber"]
        assert generator.clear_calibration() == {"clock_hz": 12_000_000, "calibration": None}


def test_noise(siggend):
    point = siggend.noise(137_500)
    assert point.density_volts_per_root_hz > 0
    assert (point.volts_rms, point.estimated) == (None, False)
    band = siggend.noise(137_500, bandwidth_hz=100)
    assert band.volts_rms == pytest.approx(point.density_volts_per_root_hz * 10, rel=0.01)
