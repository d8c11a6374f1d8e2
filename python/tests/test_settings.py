import json
import pickle
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import pytest
from bench import refused

import siggend as package
from siggend import Settings


def test_set_returns_what_the_board_produces(siggend):
    result = siggend.set(frequency_hz=137_500, output=True)
    assert result.frequency_hz == result["frequency_hz"] == pytest.approx(137_499.968, abs=0.001)
    assert result.output is True
    assert siggend.settings() == result


def test_every_setting_can_be_written_back(siggend):
    result = siggend.set(
        mode="burst",
        frequency_hz=200_000,
        offset_hz=5,
        direction="down",
        sweep=True,
        sweep_step_hz=500,
        pulse_on_seconds=0.005,
        pulse_off_seconds=0.02,
        port=9,
        output=True,
    )
    before = siggend.reset()
    assert all(result[name] != before[name] for name in before)
    assert siggend.set(**result) == result


def test_a_result_is_a_read_only_value(siggend):
    result = siggend.settings()
    with pytest.raises(AttributeError, match="read-only"):
        result.output = True
    with pytest.raises(TypeError):
        result["output"] = True
    assert pickle.loads(pickle.dumps(result)) == result
    assert repr(result).startswith("Settings(mode='sine', output=False, ")


def test_a_daemon_with_no_level_gives_none(siggend):
    assert siggend.settings().level_vpp is None
    assert "level_vpp" not in siggend.settings()


def test_a_later_daemons_field_does_not_spoil_writing_back(siggend):
    known = siggend.settings()
    assert siggend.set(**Settings({**known, "phase_degrees": 90})) == known


def test_a_refusal_has_the_apis_code_and_words(siggend):
    with refused("out-of-range", "must be 0 to 400000 Hz, not 500000") as caught:
        siggend.set(frequency_hz=500_000, output=True)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.code, error.field, error.status) == ("out-of-range", "frequencyHz", 400)
    assert not siggend.settings().output


def test_a_misspelt_keyword_changes_nothing(siggend):
    with pytest.raises(TypeError, match="frequncy_hz"):
        siggend.set(frequncy_hz=2000, output=True)
    assert not siggend.settings().output


@pytest.mark.parametrize("value", [float("nan"), float("inf"), None, "2000", True, [2000], b"1"])
def test_what_is_no_frequency_does_not_go_on_the_air(siggend, value):
    with refused("invalid") as caught:
        siggend.set(frequency_hz=value, output=True)
    assert caught.value.field == "frequencyHz"
    assert not siggend.settings().output


@pytest.mark.parametrize("value", ["off", 1])
def test_only_true_switches_on(siggend, value):
    with refused("invalid"):
        siggend.set(output=value)


@pytest.mark.parametrize("value", [Decimal("125000"), Fraction(250_000, 2)])
def test_other_kinds_of_number(siggend, value):
    assert siggend.set(frequency_hz=value).frequency_hz == pytest.approx(125_000)


def test_numpy(siggend):
    numpy = pytest.importorskip("numpy")
    result = siggend.set(
        frequency_hz=numpy.float32(125_000), port=numpy.int64(3), output=numpy.bool_(True)
    )
    assert (round(result.frequency_hz), result.port, result.output) == (125_000, 3, True)
    steps = siggend.step_through(numpy.arange(1000, 4000, 1000))
    assert [round(step.frequency_hz) for step in steps] == [1000, 2000, 3000]
    for value in [numpy.float32("nan"), numpy.array([1000.0]), numpy.complex64(1000)]:
        with refused("invalid"):
            siggend.set(frequency_hz=value)


@pytest.mark.parametrize("name", ["2 m band", "a/b", "../lock", "50%?#+", "Länge 波", "a/recall"])
def test_presets(siggend, name):
    saved = siggend.set(frequency_hz=137_500, output=True)
    siggend.presets.save(name, port=5)
    assert name in siggend.presets.names()
    assert siggend.presets.read(name)["frequency_hz"] == saved.frequency_hz
    siggend.reset()
    assert siggend.presets.recall(name) == {**saved, "port": 5, "output": False}
    siggend.presets.delete(name)
    with refused("not-found"):
        siggend.presets.recall(name)


@pytest.mark.parametrize("name", ["", ".."])
def test_a_preset_needs_a_name(siggend, name):
    with refused("invalid"):
        siggend.presets.save(name)


def test_a_snapshot_is_json(siggend):
    result = siggend.set(frequency_hz=137_500)
    snapshot = json.loads(json.dumps(siggend.snapshot(), allow_nan=False))
    assert datetime.fromisoformat(snapshot["taken_at"]).tzinfo
    assert snapshot["versions"]["client"] == package.__version__
    assert snapshot["versions"]["firmware"]["kind"] == "bundled"
    assert snapshot["emulated"] is True
    assert snapshot["settings"] == result
    assert snapshot["state"]["registers"]["F"] == "1A6666"


def test_old_settings_are_not_passed_off_as_live(cabled):
    daemon, unplug = cabled
    generator = daemon.generator()
    generator.set(frequency_hz=2000)
    unplug()
    with refused("offline", "The generator is offline"):
        generator.settings()
    with refused("offline"):
        generator.set(frequency_hz=3000)
    assert generator.snapshot()["settings"] is None
