"""How long the engine example takes to prepare, try a schedule and plan; and whether its plans hold.

    OMP_NUM_THREADS=1 python benchmarks/maintenance_planning.py [--tiny]

Times are processor seconds.
"""

import time
from pathlib import Path

from tiny import sized

import profes_py as pf
from profes_py.maintenance import Fleet

EXAMPLE = Path(__file__).parents[1] / "examples/engine_disk.toml"
LIMIT = sized(1e-7, 1e-5)
SIZE = sized({}, {"maintenance.samples": 1024, "maintenance.steps": 30})


def timed(work, *arguments):
    started = time.process_time()
    return work(*arguments), time.process_time() - started


def main():
    fleet, seconds = timed(Fleet.of_study, pf.Study.load(EXAMPLE, SIZE))
    print(f"Growing the cracks: {seconds:.1f} s")
    for name, schedule in fleet.schedules.items():
        first, again = (timed(fleet.outlook, *schedule.values())[1] for _ in range(2))
        print(f"Four inspections, {name}: {1e3 * first:.0f} ms, then {1e3 * again:.0f} ms")
    for measure in sized(("hazard", "risk"), ("hazard",)):
        analysis = {"method": "inspection_plan", "measure": measure, "limit": LIMIT}
        (result,), seconds = timed(pf.Study.load(EXAMPLE, {**SIZE, "analysis": analysis}).run)
        print(f"\nPlanning three techniques for a {measure} of {LIMIT:g}: {seconds:.1f} s, {result.status}")
        print(f"  unreachable with: {', '.join(result.unreachable) or 'none'}")
        for plan in result.details.get("plans", ()):  # there are none if the limit is unreachable
            schedule = {"times": plan["inspection_times"].tolist(), "technique": plan["name"]}
            settings = {**SIZE, "seed": 1, "maintenance.schedules": {"planned": schedule}}
            highest = (
                Fleet.of_study(pf.Study.load(EXAMPLE, settings)).outlook(**schedule)["curve"][measure].max()
            )
            count, cost = len(schedule["times"]), plan["cost"]
            print(f"  {plan['name']}: {count} inspections, cost {cost:.3g}; with a new seed, {highest:.2g}")


if __name__ == "__main__":
    main()
