"""Studies of parts of real size, against one CalculiX solve and against the latest release.

    python benchmarks/large_parts.py [PART ...] [--lugs FOLDER] [--tiny]

The parts are lug144, lug305 and lug1080, by thousands of unknowns, and housing and bush; none given runs all,
which takes about half an hour. Every program runs on one thread, in a process of its own, and is measured in
processor seconds. A study includes its maps and its report.

The lugs come from ../shared/tools/lug.py, which needs the gmsh package. --lugs names a folder that keeps
their decks between runs. --tiny runs a coarse bush alone, in every way but the release's.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import part_meshes

ROOT = Path(__file__).parents[1]
TOOLS = ROOT.parent / "shared" / "tools"
RELEASE = "68aa587"
LUGS = {"lug144": 4.2, "lug305": 2.6, "lug1080": 1.65}
PROFES = [sys.executable, "-m", "profes_py"]


def measured(label, command, folder, **environment):
    """The processor seconds and the output. The seconds and the peak memory are printed."""
    environment = os.environ | {"OMP_NUM_THREADS": "1"} | environment
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as run:
        output, (_, status, usage) = run.stdout.read(), os.wait4(run.pid, 0)
    assert not status, f"{label} failed"
    seconds = usage.ru_utime + usage.ru_stime
    print(f"  {label}: {seconds:.1f} s, {usage.ru_maxrss * 1024 / 1e9:.2f} GB", flush=True)
    return seconds, output


def studied(label, study, *options, **environment):
    command = [*PROFES, "run", study.name, "--json", *options]
    seconds, output = measured(label, command, study.parent, **environment)
    (result,) = json.loads(output)["results"]
    low, high = result["ci95"]
    print(f"    P_f {result['pf']:.3g} ({low:.3g} to {high:.3g}, {result['status']})", end="")
    print(f", {result['full_solves']} full solves, {result['seconds']:.0f} s before the maps", flush=True)
    return seconds


def against_calculix(study):
    deck = study.with_suffix(".inp")
    theirs, _ = measured("one CalculiX solve", ["ccx", "-i", deck.stem], deck.parent)
    iterative = deck.read_text().replace("*STATIC", "*STATIC,SOLVER=ITERATIVE CHOLESKY")
    deck.with_stem("iterative").write_text(iterative)
    measured("CalculiX's iterative solver", ["ccx", "-i", "iterative"], deck.parent)
    solve, _ = measured("profes solve", [*PROFES, "solve", deck.name], deck.parent)
    whole = studied("the study", study)
    studied("again, with more strength and more scatter", study, *other_values(study))
    print(f"  In CalculiX solves, profes solve is {solve / theirs:.2f} and the study {whole / theirs:.2f}.")
    return whole


def other_values(study):
    strength = tomllib.loads(study.read_text())["variables"]["strength"]["mean"]
    return ["--set", f"variables.strength.mean={1.05 * strength}", "--set", "variables.side.std=0.4"]


def against_release(study):
    (release := study.parent / "release").mkdir()
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x"], cwd=release, input=archive, check=True)
    now = studied("the study", study)
    before = studied(f"the study at {RELEASE}", study, "--out", "released", PYTHONPATH=str(release))
    print(f"  It is {before / now:.1f} times as fast as the release.")


def lug(name, folder, kept):
    if not (deck := (kept or folder) / f"{name}.inp").exists():
        subprocess.run([sys.executable, TOOLS / "lug.py", str(LUGS[name]), deck], check=True)
    shutil.copy(deck, folder / "lug.inp")
    return Path(shutil.copy(TOOLS / "lug.toml", folder))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--lugs", type=Path)
    parser.add_argument("--tiny", action="store_true")
    options, seconds = parser.parse_args(), {}
    for name in ["tiny"] if options.tiny else options.parts or [*LUGS, "housing", "bush"]:
        print(f"{name} (load average {os.getloadavg()[0]:.1f})", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            if name == "tiny":
                against_calculix(part_meshes.bush(folder, 0.17))
            elif name == "lug1080":
                seconds[name] = studied("the study", lug(name, folder, options.lugs))
                if "lug305" in seconds:
                    print(f"  That is {seconds[name] / seconds['lug305']:.1f} times the time of lug305.")
            elif name in LUGS:
                seconds[name] = against_calculix(lug(name, folder, options.lugs))
            else:
                against_release(getattr(part_meshes, name)(folder))
