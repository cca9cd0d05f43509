"""Solve other people's decks as `profes solve` does, and compare each with another solver's answer.

    python benchmarks/public_decks.py [--verbose] [WORD ...] [--tiny]

The decks are those of ../shared/data/decks/index.json. With words, only the decks whose format or path holds
one of them are solved, as in `nastran` or `FreeCAD`. The error is that of the displacements relative to the
largest, the worst of the first three frequencies, or that of the first buckling factor. `--verbose` adds
whole messages, notes, tracebacks and the figures compared. The exit status is 1 if any deck crashes.
"""

import argparse
import io
import json
import sys
import traceback
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tiny import ARGUMENTS, TINY

from profes_py.cli import solve
from profes_py.errors import InputError

DECKS = Path(__file__).resolve().parents[2] / "shared" / "data" / "decks"
LIMIT = 0.05
TRUSTED = ("high", "medium")


@dataclass(frozen=True)
class Outcome:
    """`error` is None for a deck with no reference or no answer, and infinite if the answer lacks figures."""

    verdict: str
    error: float | None = None
    reason: str = ""
    details: tuple[str, ...] = ()


def entries(words=()):
    listed = json.loads((DECKS / "index.json").read_text(encoding="utf-8"))
    words = [word.lower() for word in words]

    def has(entry, word):
        # The name of a format is in many paths too, as in pyNastran's Abaqus decks.
        is_format = any(word in each["format"].split("/") for each in listed)
        return word in (entry["format"] if is_format else entry["file"].lower())

    return [entry for entry in listed if not words or any(has(entry, word) for word in words)]


def smallest(listed):
    """The smallest deck of each format and kind of analysis, preferably one with a reference."""
    groups = {}
    for entry in listed:
        groups.setdefault((entry["format"], entry["kind"]), []).append(entry)
    return [
        min(group, key=lambda entry: (not entry["reference"], (DECKS / entry["file"]).stat().st_size))
        for group in groups.values()
    ]


def answer_of(entry):
    """What `profes solve --json` prints for the step or subcase that the reference is for."""
    nodes = (entry["reference"] or {}).get("displacements", {})
    options = argparse.Namespace(
        deck=DECKS / entry["file"],
        step=None if entry["format"] == "ansys" else entry["step_or_subcase"],
        nodes=",".join(nodes),
        modes=None,
        vtu=None,
        json=True,
    )
    with redirect_stdout(io.StringIO()) as printed:
        solve.execute(options)
    return json.loads(printed.getvalue())


def compared(answer, reference):
    """The relative error, and the figures behind it."""
    if "displacements" in reference:
        ours, theirs = answer["displacements"], reference["displacements"]
        # A node that no element uses has no displacement here, where other solvers print zero.
        misses = {node: np.linalg.norm(np.subtract(ours.get(node, 0.0), theirs[node])) for node in theirs}
        worst = max(misses, key=misses.get)
        error = misses[worst] / reference["max_displacement"] if ours else np.inf
        return error, f"node {worst} moves {ours.get(worst)}, against {theirs[worst]}"
    key, count = ("frequencies", 3) if "frequencies" in reference else ("buckling_factors", 1)
    theirs = reference[key][:count]
    ours = answer[key][: len(theirs)]
    error = np.abs(np.divide(ours, theirs) - 1).max() if len(ours) == len(theirs) else np.inf
    return error, f"{key} {ours}, against {theirs}"


def outcome_of(entry):
    try:
        answer = answer_of(entry)
    except InputError as refusal:
        return Outcome("refused", reason=refusal.message, details=(str(refusal),))
    except Exception as crash:
        return Outcome("crashed", reason=repr(crash), details=(traceback.format_exc(),))
    if not entry["reference"]:
        return Outcome("solved", details=tuple(answer["notes"]))
    error, figures = compared(answer, entry["reference"])
    return Outcome("solved", float(error), details=(figures, *answer["notes"]))


def row(entry, outcome):
    error = "" if outcome.error is None else f"{100 * outcome.error:.2f} %"
    mark = "!" if outcome.error is not None and not outcome.error <= LIMIT else " "
    trust = entry["reference"]["trust"] if entry["reference"] else "-"
    reason = " ".join(outcome.reason.split())[:200]
    return (
        f"{outcome.verdict:8}{entry['kind']:9}{error:>10}{mark} {trust:7}{entry['file']}  {reason}".rstrip()
    )


def totals(results):
    verdicts = [outcome.verdict for _, outcome in results]
    trusted = [
        outcome for entry, outcome in results if entry["reference"] and entry["reference"]["trust"] in TRUSTED
    ]
    close = sum(outcome.error is not None and outcome.error <= LIMIT for outcome in trusted)
    solved = verdicts.count("solved")
    return (
        f"Solved: {solved} of {len(results)} ({solved / len(results):.0%}). "
        f"Refused: {verdicts.count('refused')}. Crashed: {verdicts.count('crashed')}.\n"
        f"Within {LIMIT:.0%} of a reference of high or medium trust: {close} of {len(trusted)} "
        f"({close / max(len(trusted), 1):.0%})."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*", metavar="WORD")
    parser.add_argument("--verbose", "-v", action="store_true")
    options = parser.parse_args(ARGUMENTS)
    if not DECKS.is_dir():
        sys.exit(f"The decks are not in {DECKS}.")
    if not (chosen := entries(options.words)):
        sys.exit("No deck has one of those words in its format or path.")
    results = []
    for entry in smallest(chosen) if TINY else chosen:
        outcome = outcome_of(entry)
        results.append((entry, outcome))
        print(row(entry, outcome), flush=True)
        for detail in outcome.details if options.verbose else ():
            print(f"        {detail}")
    print(totals(results))
    return int(any(outcome.verdict == "crashed" for _, outcome in results))


if __name__ == "__main__":
    sys.exit(main())
