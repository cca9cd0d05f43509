"""Our methods and OpenTURNS's on the same problems, in one run.

    python benchmarks/reliability.py [accuracy] [coverage] [speed] [--seeds N] [--tiny]

With no part named, all three run. OpenTURNS comes with the `bench` extra.
"""

import argparse
import math
import statistics
import time
import timeit
import tracemalloc

import openturns_peer as peer
from problems import BY_NAME, FURTHER, PUBLIC, RP14
from tiny import ARGUMENTS, sized

import profes_py as pf

COVERAGE_PROBLEMS = sized(("RP8", "RP54", "four_branch", "oscillator", "rastrigin"), ("RP8",))


def ours(method, black_box):
    def run(case, seed):
        try:
            result = pf.analyze(case.disguised(seed).problem(black_box), method, seed=seed)
        except pf.AnalysisError as error:
            result = error.result
        return peer.Answer(result.pf, result.status == "ok", result.evaluations)

    return run


def accuracy(seeds):
    """Ours meet each problem in other units and another order for each seed; OpenTURNS, as published."""
    sampling, learning = pf.Auto(target_cov=0.03), pf.Auto(max_evaluations=sized(600, 100))
    contenders = [
        ("auto", ours(sampling, True), math.inf),
        ("auto, 600", ours(learning, True), 10),
        ("auto, 600, formula", ours(learning, False), 10),
        ("form", ours(pf.FORM(), True), math.inf),
        ("OT subset", peer.subset, math.inf),
        ("OT FORM + IS", peer.form_and_importance, math.inf),
        ("OT FORM", peer.form, math.inf),
    ]
    for title, cases in (("Public problems", PUBLIC), ("Further problems", FURTHER)):
        print(f"\n{title}: the median seed's P_f over the truth (? if not vouched for), and its evaluations")
        row("", *(name for name, _, _ in contenders))
        scores = {name: [] for name, _, _ in contenders}
        for case in sized(cases, cases[:1]):
            cells = []
            for name, run, most_variables in contenders:
                if len(case.variables) > most_variables:
                    cells.append("-")
                    continue
                scores[name].append(score := scored(run, case, seeds))
                cells.append(f"{score['ratio']:.3g}{'?' * (not score['vouched'])} / {score['cost']:,.0f}")
            row(case.name, *cells)
        columns = scores.values()
        row("within 10 %", *(f"{sum(abs(s['ratio'] - 1) <= 0.1 for s in c)} of {len(c)}" for c in columns))
        row("silently 2x off", *(f"{sum(s['silent'] for s in c)} of {seeds * len(c)} runs" for c in columns))
        row("median cost", *(f"{statistics.median(s['cost'] for s in c):,.0f}" for c in columns))
        row("slowest run", *(f"{max(s['seconds'] for s in c):.1f} s" for c in columns))


def scored(run, case, seeds):
    answers, seconds = [], []
    for seed in range(seeds):
        started = time.perf_counter()
        answers.append(run(case, seed))
        seconds.append(time.perf_counter() - started)
    ratios = [(answer.pf or 0.0) / case.pf for answer in answers]
    middle = ratios.index(statistics.median_low(ratios))
    return {
        "ratio": ratios[middle],
        "vouched": answers[middle].vouched,
        "cost": statistics.median(answer.evaluations for answer in answers),
        "silent": sum(a.vouched and not 0.5 <= ratio <= 2 for a, ratio in zip(answers, ratios, strict=True)),
        "seconds": max(seconds),
    }


def coverage():
    methods = {f"mcs, {kind}": pf.MCS(samples=50_000, sampling=kind) for kind in ("random", "lhs", "sobol")}
    methods |= {"importance": pf.Importance(), "subset": pf.Subset(), "auto": pf.Auto()}
    seeds = sized(100, 1)
    print(f"\nOf {seeds} seeds, those whose 95 % interval holds the truth")
    row("", *COVERAGE_PROBLEMS)
    for name, method in methods.items():
        held = []
        for case in map(BY_NAME.get, COVERAGE_PROBLEMS):
            intervals = (pf.analyze(case.problem(), method, seed=seed).ci95 for seed in range(seeds))
            held.append(sum(lower <= case.pf <= upper for lower, upper in intervals))
        row(name, *held)


def speed():
    samples = sized(5_000_000, 20_000)
    print("\nMonte Carlo on a formula, in millions of samples a second (the best of three)")
    row("", "ours", "OpenTURNS", "ratio")
    for case in (BY_NAME["RP8"], RP14):
        mine = rate(lambda case=case: pf.analyze(case.problem(), pf.MCS(samples=samples)), samples)
        theirs = rate(lambda case=case: peer.monte_carlo(case, samples), samples)
        row(case.name, f"{mine:.1f}", f"{theirs:.1f}", f"{mine / theirs:.1f}")
    print("\nPeak memory allocated during a run on RP8")
    for count in sized((10**6, 10**7, 10**8), (10**5,)):
        tracemalloc.start()
        pf.analyze(BY_NAME["RP8"].problem(), pf.MCS(samples=count))
        row(f"{count:.0e} samples", f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()


def rate(run, samples):
    return samples / min(timeit.repeat(run, number=1, repeat=3)) / 1e6


def row(label, *cells):
    print(f"{label:22}" + "".join(f"{cell!s:>20}" for cell in cells), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["accuracy", "coverage", "speed"])
    parser.add_argument("--seeds", type=int, default=sized(5, 1))
    options = parser.parse_args(ARGUMENTS)
    for part in options.parts:
        {"accuracy": lambda: accuracy(options.seeds), "coverage": coverage, "speed": speed}[part]()
