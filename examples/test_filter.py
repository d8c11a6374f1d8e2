"""A station test of a band-pass filter. Usage: pytest test_filter.py [--siggend-address HOST]"""
import json
import math

import pytest

CENTRE_HZ = 137_500


@pytest.fixture
def measure_gain_db(siggend):
    """Put the query of your own voltmeter here. This one models a filter with a Q of 20."""
    if not siggend.snapshot()["emulated"]:
        pytest.skip("A real generator needs a real voltmeter: see measure_gain_db.")

    def measure():
        signal = siggend.settings()
        detuning = signal.frequency_hz / CENTRE_HZ - CENTRE_HZ / signal.frequency_hz
        return -10 * math.log10(1 + (20 * detuning) ** 2) if signal.output else -math.inf

    return measure


def test_pass_band(siggend, measure_gain_db, record_property):
    # The fixture has locked the generator, and switches it off however this test ends.
    siggend.set(frequency_hz=CENTRE_HZ, output=True)
    record_property("generator", json.dumps(siggend.snapshot()))

    gains_db = {step.frequency_hz: measure_gain_db() for step in siggend.sweep(125e3, 150e3, 21)}

    assert max(gains_db, key=gains_db.get) == pytest.approx(CENTRE_HZ, abs=1000)
    assert all(gain > -3 for hz, gain in gains_db.items() if abs(hz - CENTRE_HZ) < 3000)
    assert all(gain < -9 for hz, gain in gains_db.items() if abs(hz - CENTRE_HZ) > 11_000)
