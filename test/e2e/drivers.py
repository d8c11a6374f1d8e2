"""Drives the generator with PyMeasure's Keysight drivers, unmodified. Prints what they read."""
import json
import sys

from pymeasure.instruments.agilent import Agilent33220A, Agilent33500

results = {}
for driver in (Agilent33500, Agilent33220A):
    generator = driver(sys.argv[1], read_termination="\n", write_termination="\n", timeout=20000)
    generator.reset()
    read = results[driver.__name__] = {}
    for settings in (
        {"shape": "PULS", "pulse_width": 0.005, "pulse_period": 0.02},
        {"pulse_dutycycle": 10, "pulse_hold": "DCYC"},
        {"shape": "SIN", "burst_ncycles": 100, "frequency": 137500, "burst_mode": "TRIG"},
        {"burst_state": True, "output": True},
    ):
        for name, value in settings.items():
            setattr(generator, name, value)
        read.update({name: getattr(generator, name) for name in settings})
    read["error"] = generator.values("SYST:ERR?")
    generator.amplitude = 1
    read["refusal"] = generator.values("SYST:ERR?")
    generator.check_errors()
    # Two properties can only be set. A time-out, or a reply that it cannot map, ends the script.
    read["getters"] = 0
    for name, member in vars(driver).items():
        if isinstance(member, property) and name not in ("display", "remote_local_state"):
            getattr(generator, name)
            read["getters"] += 1
    generator.check_errors()
    generator.adapter.connection.close()
print(json.dumps(results))
