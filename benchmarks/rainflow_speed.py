"""Rainflow counting beside pyLife's four-point detector and the rainflow package, and a large CSV.

Times are processor seconds. Needs Linux and the `bench` extra.
Run: python benchmarks/rainflow_speed.py [POINTS] [--tiny]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rainflow as rainflow_package
from pylife.stress.rainflow import FourPointDetector, FullRecorder
from scipy.signal import butter, lfilter
from tiny import ARGUMENTS, sized

from profes_py.fatigue import rainflow

# A child's peak memory would start from its parent's, so the command reports its own.
MEASURED = """
import re, sys
from profes_py.cli.main import main
main(sys.argv[1:])
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024, file=sys.stderr)
"""


def fastest(count, signal, repeats=5):
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        count(signal)
        seconds.append(time.process_time() - started)
    return min(seconds)


def by_pylife(signal):
    return FourPointDetector(recorder=FullRecorder()).process(signal)


def through_csv(signal):
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder) / "signal.csv").open("w") as stream:
            stream.write("time,load\n")
            for start in range(0, len(signal), 100_000):
                rows = enumerate(signal[start : start + 100_000].tolist(), start)
                stream.write("".join(f"{index / 1000:.3f},{value:.5f}\n" for index, value in rows))
        started = os.times()
        command = [sys.executable, "-c", MEASURED, "rainflow", str(path), "--json"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        seconds, size = sum(os.times()[2:4]) - sum(started[2:4]), path.stat().st_size / 1e6
    assert json.loads(done.stdout)["cycles"] == rainflow(signal).total
    print(
        f"profes rainflow on a CSV of {size:.0f} MB: {seconds:.1f} s, {float(done.stderr):.0f} MB at the peak"
    )


def main(points):
    noise, steps = np.random.default_rng(0).normal(size=points), np.arange(points)
    signals = {
        "white noise": noise,
        "random walk": noise.cumsum(),
        "narrow band": lfilter(*butter(2, [0.08, 0.12], "band"), noise),
        "whole numbers": (3 * noise).round(),
        "amplitude blocks": np.tile([0.0, 1, 2, 1, 0, -1, -2, -1], points // 8) * (1 + steps // 8000 % 5),
    }
    print(f"{points:,} points; load average {os.getloadavg()[0]:.1f}")
    for name, signal in signals.items():
        ours, theirs = fastest(rainflow, signal), fastest(by_pylife, signal)
        print(f"{name:17} ours {ours:.3f} s, pyLife {theirs:.3f} s, speed-up {theirs / ours:.2f}")
    seconds = fastest(lambda signal: list(rainflow_package.extract_cycles(signal.tolist())), noise, 1)
    print(f"white noise by the rainflow package: {seconds:.1f} s")
    through_csv(noise.round(5))


if __name__ == "__main__":
    main(int(float(ARGUMENTS[0])) // 8 * 8 if ARGUMENTS else sized(10_000_000, 20_000))
