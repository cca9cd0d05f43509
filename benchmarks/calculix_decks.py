"""Run every deck of Debian's calculix-ccx-test, and count how each ends.

    python benchmarks/calculix_decks.py [--verbose] [NAME ...] [--tiny]

Each step of an accepted deck is compared with the package's reference output. A deck whose reference lacks
the displacements or frequencies of a step, or has them in local axes, is run through `ccx` on a copy that
prints them. CalculiX expands shells and beams into solids, so those decks may differ, with a note that says
so. The exit status is 1 if any deck crashes, differs with no such note or cannot be compared.
"""

import argparse
import gzip
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tiny import ARGUMENTS, sized

from profes_py.errors import InputError, SampleError
from profes_py.fe import System
from profes_py.fe.decks import read_deck

DECKS = Path("/usr/share/doc/calculix-ccx-test/examples/test")
DISPLACEMENT_LIMIT, FREQUENCY_LIMIT = 1e-3, 5e-3

EXPLAINED = "differ for a known cause"
NOTED = "differ, with a note on the cause"
# Words of the notes on those features that CalculiX treats in another way.
CAUSES = ("expands them into", "hourglass control", "keeps the undeformed shape")
# These decks differ from their references, so each is checked another way.
DIRECT_SOLVER = {"beampic"}  # the reference is that of an iterative solver that stopped early
# CalculiX expands CPS4 into bricks. In true plane stress, four of 10 by 5 with E t / (1 - nu²) = 1000 and
# nu = 0.3 hold their middle node with stiffnesses of 1600 and 2900.
PLANE_STRESS = {"planestress3": (5, (86.60254038 / 1600, 50 / 2900))}
# One deck for each way of comparing, and one that is refused.
FEW = ("beam8p", "beamf", "beamb", "planestress3", "beampic", "beamnlp")

_PRINTS = re.compile(r"^\*\s*(NODE|EL)\s*PRINT.*\n(?:(?!\*).*\n)*", re.IGNORECASE | re.MULTILINE)
_END_STEP = re.compile(r"^\*\s*END\s*STEP", re.IGNORECASE | re.MULTILINE)
_STEP = re.compile(r"^\*\s*STEP", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Outcome:
    verdict: str
    detail: str
    displacement: float = 0.0
    frequency: float = 0.0


def names():
    return sorted(path.name.partition(".")[0] for path in DECKS.glob("*.inp*"))


def packaged(name):
    """A file of the package, which Debian may have compressed."""
    path = DECKS / name
    data = path.read_bytes() if path.exists() else gzip.decompress(Path(f"{path}.gz").read_bytes())
    return data.decode("latin-1")


def parse_output(text):
    """The displacements by node at each time, and the frequencies of each frequency step, in order."""
    times, spectra, table = {}, [], None
    modal = False
    for line in text.splitlines():
        words = line.split()
        if "E I G E N V A L U E   O U T P U T" in line:
            spectra.append(table := [])
        elif "E I G E N V A L U E    N U M B E R" in line:
            modal, table = True, None
        elif line.startswith(" displacements"):
            # A mode shape is printed like a displacement, after a heading of its own.
            table, modal = None if modal else times.setdefault(words[-1], {}), False
        elif " and time " in line or "P A R T I C I P A T I O N" in line:
            table = None
        elif words and words[0].isdigit() and isinstance(table, list):
            table.append(float(words[3]))
        elif words and words[0].isdigit() and table is not None:
            table[int(words[0])] = [float(re.sub(r"(?<=\d)([+-]\d{3})", r"e\1", w)) for w in words[1:4]]
    return list(times.values()), spectra


def buckling_factors(text):
    table = text.partition("B U C K L I N G   F A C T O R   O U T P U T")[2]
    return [float(factor) for factor in re.findall(r"^ +\d+ +(\S+) *$", table, re.MULTILINE)]


def run_ccx(text, nodes, folder):
    """CalculiX's output for a deck that is made to print the global displacements of `nodes` in each step."""
    listed = "*NSET,NSET=COMPARED\n" + "".join(f"{node}\n" for node in nodes)
    text = _STEP.sub(lambda match: listed + match[0], _PRINTS.sub("", text), count=1)
    text = _END_STEP.sub("*NODE PRINT,NSET=COMPARED,GLOBAL=YES,FREQUENCY=99999\nU\n*END STEP", text)
    (folder / "rerun.inp").write_text(text, encoding="latin-1")
    subprocess.run(["ccx", "-i", "rerun"], cwd=folder, capture_output=True, timeout=600, check=False)
    return parse_output((folder / "rerun.dat").read_text())


def compare(path, reference=""):
    """How an .inp ends, against CalculiX's output for it. It is run if that output does not suffice."""
    text = path.read_text(encoding="latin-1")
    try:
        read_deck(path)
        decks = [read_deck(path, step + 1) for step in range(len(_STEP.findall(text)))]
        moved = [System(deck.structure).static() for deck in decks if deck.static]
        modes = [
            System(deck.structure).modal(deck.modes, prestressed=deck.prestressed)
            for deck in decks
            if deck.modes
        ]
        buckled = [System(deck.structure).buckling(1) for deck in decks if deck.buckling]
    except InputError as error:
        return Outcome("refused", error.message)
    except SampleError as error:
        return Outcome("refused", str(error))
    if not decks:
        return Outcome("not compared", "no step")
    mesh = decks[0].structure.mesh
    nodes = mesh.nodes.ids[mesh.nodes_of(mesh.element_rows(None))].tolist()
    if cut := re.search(r"new nodes from (\d+)", " ".join(decks[0].notes)):  # the deck does not have these
        nodes = [node for node in nodes if node < int(cut[1])]
    if buckled:
        return _compare_buckling(decks[-1], buckled[-1], reference, path)
    (fields, spectra), verdict = parse_output(reference), "match the reference"
    local = re.search(r"^\*TRANSFORM", text, re.IGNORECASE | re.MULTILINE)
    whole = all(field.keys() >= set(nodes) for field in fields)
    if (len(fields), len(spectra)) != (len(moved), len(modes)) or not whole or local:
        if not shutil.which("ccx"):
            return Outcome("not compared", "ccx is not installed")
        (fields, spectra), verdict = run_ccx(text, nodes, path.parent), "match a run of ccx"
        if (len(fields), len(spectra)) != (len(moved), len(modes)):
            return Outcome("not compared", "ccx gave no answer")
    displacement = frequency = 0.0
    for solution, field in zip(moved, fields, strict=True):
        ours = np.column_stack([solution.values(f"displacement_{axis}", nodes) for axis in "xyz"])
        theirs = np.array([field[node] for node in nodes])
        largest = max(np.abs(theirs).max(), np.abs(ours).max()) or 1.0
        displacement = max(displacement, np.abs(ours - theirs).max() / largest)
    for found, spectrum in zip(modes, spectra, strict=True):
        elastic = spectrum[found.rigid_modes :]
        frequency = max(frequency, np.abs(found.frequencies[: len(elastic)] / elastic - 1).max())
    if not (displacement <= DISPLACEMENT_LIMIT and frequency <= FREQUENCY_LIMIT):
        verdict = _difference(decks)
    return Outcome(
        verdict, f"displacement {displacement:.1e}, frequency {frequency:.1e}", displacement, frequency
    )


def _difference(decks):
    noted = any(cause in note for deck in decks for note in deck.notes for cause in CAUSES)
    return NOTED if noted else "differ"


def _compare_buckling(deck, modes, reference, path):
    """By the first factor, which counts as a frequency."""
    theirs, verdict = buckling_factors(reference), "match the reference"
    if not theirs:
        run_ccx(path.read_text(encoding="latin-1"), deck.structure.mesh.node_ids[:1], path.parent)
        theirs, verdict = buckling_factors((path.parent / "rerun.dat").read_text()), "match a run of ccx"
    if not theirs:
        return Outcome("not compared", "ccx gave no answer")
    error = abs(modes.factors[0] / theirs[0] - 1)
    verdict = verdict if error <= FREQUENCY_LIMIT else _difference([deck])
    return Outcome(verdict, f"buckling factor {error:.1e}", frequency=error)


def outcome_of(name):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{name}.inp"
        path.write_text(text := packaged(path.name), encoding="latin-1")
        try:
            outcome = compare(path, packaged(f"{name}.dat.ref"))
            return _explained(name, path, text, outcome) if outcome.verdict in ("differ", NOTED) else outcome
        except Exception as error:
            return Outcome("crash", repr(error))


def _explained(name, path, text, outcome):
    if name in DIRECT_SOLVER:
        path.write_text(re.sub(r",SOLVER=ITERATIVE.*", "", text), encoding="latin-1")
        direct = compare(path)
        if direct.verdict == "match a run of ccx":
            return Outcome(EXPLAINED, f"{outcome.detail}; against ccx's direct solver, {direct.detail}")
    if name in PLANE_STRESS:
        (node, exact), deck = PLANE_STRESS[name], read_deck(path)
        found = [System(deck.structure).static().at_node(f"displacement_{axis}", node) for axis in "xy"]
        if np.allclose(found, exact, rtol=1e-9, atol=0) and any("plane stress" in n for n in deck.notes):
            return Outcome(EXPLAINED, f"{outcome.detail}; ours is the closed form, and a note says why")
    return outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--verbose", action="store_true", help="print every deck's outcome")
    options = parser.parse_args(ARGUMENTS)
    if not DECKS.is_dir():
        sys.exit("Install Debian's calculix-ccx-test and calculix-ccx first.")
    outcomes, faults = [], ("differ", "crash", "not compared")
    for name in options.names or sized(names(), FEW):
        outcomes.append(outcome := outcome_of(name))
        if options.verbose or outcome.verdict in (EXPLAINED, NOTED, *faults):
            print(f"{name:24} {outcome.verdict}: {outcome.detail.partition(' Run the deck')[0]}")
    counts = Counter(outcome.verdict for outcome in outcomes)
    print(f"{len(outcomes):4} decks")
    for verdict in ("match the reference", "match a run of ccx", EXPLAINED, NOTED, "refused", *faults):
        print(f"{counts[verdict]:4} {verdict}")
    matched = [each for each in outcomes if each.verdict.startswith("match")] or [Outcome("", "")]
    print(
        f"Largest displacement error of a match: {max(each.displacement for each in matched):.1e} of the "
        "largest"
    )
    print(
        f"Largest frequency error of a match: {max(each.frequency for each in matched):.1e}\nFirst cause "
        "of refusal:"
    )
    causes = Counter(o.detail.partition(" is not supp")[0][:70] for o in outcomes if o.verdict == "refused")
    for cause, count in causes.most_common():
        print(f"{count:4} {cause}")
    return int(any(counts[verdict] for verdict in faults))


if __name__ == "__main__":
    sys.exit(main())
