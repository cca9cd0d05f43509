"""How long the workbench takes to show a deck in headless Chromium, and to pick a node and turn it.

    python benchmarks/workbench_blade.py [DECK] [--tiny]

The default is the 18,865-element blade in ../shared/data. `profes inspect`, which only reads the deck, is
timed in the same run for scale.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tiny import ARGUMENTS, sized

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests" / "workbench"))

from workbench_driver import PROFES, Server, User, chromium  # noqa: E402

_DRAWN = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
_REPEATS = sized(3, 1)
_DECK = sized(ROOT.parent / "shared/data/models/turbine_blade.bdf", ROOT / "examples/shell_blade.inp")


def trial(browser, deck: Path) -> dict[str, float]:
    seconds, start = {}, time.perf_counter()

    def lap(name: str) -> None:
        nonlocal start
        seconds[name], start = time.perf_counter() - start, time.perf_counter()

    def drawn(user: User) -> None:
        user.page.wait_for_selector(".pw-viewer[data-drawn=true]")
        user.page.evaluate(_DRAWN)

    subprocess.run([*PROFES, "inspect", deck], check=True, capture_output=True)
    lap("profes inspect")
    with Server(deck.parent, deck.name) as server:
        drawn(user := User(browser, server))
        lap("From the command to the picture")
        user.page.close()
    with Server(deck.parent) as server:
        user = User(browser, server)
        user.open("Formulas only")
        user.status()  # the workbench has now finished starting
        user.go("Open")
        start = time.perf_counter()
        user.click(f"file:{deck.name}")
        drawn(user)
        lap("From a click on the file to the picture")
        user.click_model()
        user.page.wait_for_selector(".pw-label.picked")
        lap("Picking a node")
        user.turn_model()
        lap("A drag of four moves")
        user.page.close()
    return seconds


def main() -> None:
    source = Path(ARGUMENTS[0]) if ARGUMENTS else _DECK
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        trials = [trial(browser, Path(shutil.copy(source, folder))) for _ in range(_REPEATS)]
    medians = {name: statistics.median(each[name] for each in trials) for name in trials[0]}
    for name, seconds in medians.items():
        print(f"{name:<42}{seconds:6.2f} s{seconds / medians['profes inspect']:6.1f} times")
    print(f"Medians of {_REPEATS}; load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
