"""`auto` on generated problems with exact answers, as formulas and as expensive models, beside OpenTURNS.

    python benchmarks/generated.py [--first SEED] [--count N] [--processes N] [--routes ...] [--tiny]
                                   [--rows FILE]

Seeds below 1,000 were used in development. OpenTURNS comes with the `bench` extra.
"""

import argparse
import json
import multiprocessing
import statistics
import time
import traceback
from pathlib import Path

import families
from threadpoolctl import threadpool_limits
from tiny import ARGUMENTS, sized

import profes_py as pf

ROUTES = ("formula", "expensive", "openturns")


def ours(case, seed, expensive):
    try:
        result = pf.analyze(case.build(expensive), seed=seed)
    except pf.AnalysisError as error:
        result = error.result
    lower, upper = result.ci95 or (0.0, 0.0)
    return {
        "pf": result.pf or 0.0,
        "ok": result.status == "ok",
        "evaluations": result.evaluations,
        "holds": lower <= case.pf <= upper,
        "unseen_pf": result.unseen_pf or 0.0,
        "warning": next(iter(result.warnings), ""),
    }


def openturns(case, seed):
    """It is given the limit state in standard normal space, so that both tools use the same laws."""
    import openturns_peer

    variables = case.build(False).variables
    answer = openturns_peer.subset_in_normal_space(
        lambda u: case.margin(**variables.from_normal(u)), case.size, seed
    )
    return {"pf": answer.pf or 0.0, "ok": answer.vouched, "evaluations": answer.evaluations}


def solved(task):
    seed, route = task
    case, started = families.generated(seed), time.process_time()
    if route == "openturns" and case.margin is None:
        return None  # 50,000 finite-element solves a problem would take hours
    row = {"seed": seed, "route": route, "family": families.family_of(seed).__name__, "size": case.size}
    row |= {"exact": case.pf, "pf": 0.0, "ok": False, "evaluations": 0, "crashed": False}
    try:
        with threadpool_limits(1):
            row |= openturns(case, seed) if route == "openturns" else ours(case, seed, route == "expensive")
    except Exception:
        row |= {"crashed": True, "warning": traceback.format_exc()}
    return row | {"seconds": time.process_time() - started}


def is_close(row):
    return abs(row["pf"] / row["exact"] - 1) <= 0.1


def is_far_off_but_ok(row):
    return row["ok"] and not 0.5 <= row["pf"] / row["exact"] <= 2


def is_silent(row):
    """A low answer is not silent if it says that a region as large as the truth may be unseen."""
    return is_far_off_but_ok(row) and not row["pf"] < row["exact"] <= row.get("unseen_pf", 0.0)


FIGURES = {
    "problems": len,
    "within 10 %": lambda rows: sum(map(is_close, rows)),
    "ok": lambda rows: sum(row["ok"] for row in rows),
    "ok, within 10 %": lambda rows: sum(row["ok"] and is_close(row) for row in rows),
    "ok, interval holds": lambda rows: sum(row["ok"] and row.get("holds", False) for row in rows),
    "ok, over 2x off": lambda rows: sum(map(is_far_off_but_ok, rows)),
    "and unseen_pf short": lambda rows: sum(map(is_silent, rows)),
    "crashes": lambda rows: sum(row["crashed"] for row in rows),
    "median evaluations": lambda rows: round(statistics.median(row["evaluations"] for row in rows)),
    "most evaluations": lambda rows: max(row["evaluations"] for row in rows),
    "median seconds": lambda rows: round(statistics.median(row["seconds"] for row in rows), 1),
    "most seconds": lambda rows: round(max(row["seconds"] for row in rows), 1),
}


def report(rows):
    routes = {route: found for route in ROUTES if (found := [row for row in rows if row["route"] == route])}
    sizes, exact = [row["size"] for row in rows], [row["exact"] for row in rows]
    print(f"\n{min(sizes)} to {max(sizes)} variables; P_f from {min(exact):.1e} to {max(exact):.1e}")
    line("", *routes)
    for name, figure in FIGURES.items():
        line(name, *(f"{figure(found):,}" for found in routes.values()))
    print("\nBy family: within 10 % / ok / ok and over 2x off")
    for family in families.FAMILIES:
        groups = ([row for row in found if row["family"] == family.__name__] for found in routes.values())
        keys = ("within 10 %", "ok", "ok, over 2x off")
        line(family.__name__, *(" / ".join(str(FIGURES[k](g)) for k in keys) if g else "-" for g in groups))
    print("\nOurs that crashed, are ok but not within 10 %, or are formulas and not ok")
    for row in rows:
        missed = not is_close(row) if row["ok"] else row["route"] == "formula"
        if row["route"] != "openturns" and (missed or row["crashed"]):
            print(
                f"seed {row['seed']}, {row['family']}, {row['size']} variables, {row['route']}: "
                f"{row['pf'] / row['exact']:.3g} times the truth. {'' if row['ok'] else row['warning']}"
            )


def line(label, *cells):
    print(f"{label:22}" + "".join(f"{cell:>16}" for cell in cells))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=sized(120_000, 120_003))
    parser.add_argument("--count", type=int, default=sized(300, 1))
    parser.add_argument("--processes", type=int, default=sized(2, 1))
    parser.add_argument("--routes", nargs="+", choices=ROUTES, default=ROUTES)
    parser.add_argument("--rows", type=Path, help="also write each run to this file, as a line of JSON")
    options = parser.parse_args(ARGUMENTS)
    seeds = range(options.first, options.first + options.count)
    rows = []
    with multiprocessing.Pool(options.processes) as pool:
        for row in filter(None, pool.imap(solved, [(s, route) for route in options.routes for s in seeds])):
            rows.append(row)
            if options.rows:
                options.rows.write_text("".join(json.dumps(each) + "\n" for each in rows))
    report(rows)


if __name__ == "__main__":
    main()
