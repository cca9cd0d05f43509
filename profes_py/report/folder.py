"""The output folder: `results.json` first, so that no trouble with pictures can lose a result."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile

from profes_py import checks
from profes_py.errors import InputError
from profes_py.files import replacing
from profes_py.problem.cache import Cache, Starter
from profes_py.problem.maps import Maps
from profes_py.problem.model import Fields, crash_reason
from profes_py.problem.problem import fields_of
from profes_py.problem.result import Result
from profes_py.report.results_file import results_text
from profes_py.report.run import Run
from profes_py.report.scene import PLACES, Scene, maps_for, scene_of, write_vtu
from profes_py.study.study import Study
from profes_py.tables import write_xlsx

RESULTS, REPORT, WORKBOOK = "results.json", "report.html", "results.xlsx"
MOST_VIEWED = 4  # limit states that get fields, since each costs a solve


@dataclass(frozen=True)
class Written:
    """The files of a run, and what could not be written or drawn."""

    run: Run
    paths: Sequence[Path]
    troubles: Sequence[str]


def write_results(
    results: Result | Iterable[Result],
    folder: str | Path,
    *,
    study: Study | None = None,
    title: str | None = None,
    report: bool = True,
    runner: Starter | None = None,
) -> list[Path]:
    """Write what `profes run` writes (`results.json`, `.vtu` fields, `report.html`), and return the paths.

    Give the `study` that the results came from, if there is one. What cannot be drawn is a warning.
    A `Runner` makes and stores the solver runs that the fields take.
    """
    given = list(results) if isinstance(results, Iterable) else [results]
    if not given or not all(isinstance(result, Result) for result in given):
        raise InputError("must be one or more results, as analyze and Study.run give them.", "results")
    run = Run.of_study(study, given) if study else Run.of_results("Reliability study", given)
    if title is not None:
        run = replace(run, title=checks.text(title, "title"))
    prepare(Path(folder), "folder")
    with runner.started() if runner else nullcontext(Cache()) as cache:
        cache.recall(result.solved for result in given)
        written = write_folder(run, Path(folder), report=report, cache=cache)
    for trouble in written.troubles:
        warnings.warn(trouble, stacklevel=2)
    return list(written.paths)


def prepare(folder: Path, key: str) -> None:
    """Make the folder, and refuse one that cannot take the files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write in '{folder}': {cause}. Choose another folder.", key) from None
    for name in (RESULTS, REPORT):
        if (folder / name).is_dir():
            raise InputError(f"'{folder / name}' is a folder. Move it, or choose another folder.", key)


def write_folder(
    run: Run,
    folder: Path,
    *,
    report: bool = True,
    cache: Cache | None = None,
    viewed: Callable[[Run], object] = lambda run: None,
) -> Written:
    """`viewed` is given the run with its fields and maps, before the slow drawing of the report."""
    paths, troubles = [folder / RESULTS], list[str]()
    with replacing(paths[0]) as scratch:
        scratch.write_text(results_text(run), encoding="utf-8")
        troubles += _remove_earlier(folder)
    if not run.stopped:  # whoever stopped the run does not want more solves
        run = _viewed(run, cache or Cache(), with_maps=report)
        troubles += run.notes
        if run.maps:
            with replacing(paths[0]) as scratch:
                scratch.write_text(results_text(run), encoding="utf-8")
    viewed(run)
    for name, fields in _field_files(run).items():
        try:
            with replacing(folder / name) as scratch:
                write_vtu(fields, scratch)
                _sign(scratch, name)
            paths.append(folder / name)
        except Exception as error:
            troubles.append(f"{name} could not be written: {crash_reason(error)}.")
    if report:
        try:
            paths += _workbook(run, folder / WORKBOOK)
        except Exception as error:
            troubles.append(f"{WORKBOOK} could not be written: {crash_reason(error)}.")
        try:
            from profes_py.report.page import page_of

            page, faults = page_of(run)
            with replacing(folder / REPORT) as scratch:
                scratch.write_text(page, encoding="utf-8")
                _sign(scratch, REPORT)
            paths.append(folder / REPORT)
            troubles += faults
        except Exception as error:
            troubles.append(f"{REPORT} could not be written: {crash_reason(error)}.")
    return Written(run, paths, troubles)


def _workbook(run: Run, path: Path) -> list[Path]:
    from profes_py.report.sections import contributors

    parts = [part.sheets(run) for part in contributors().values() if hasattr(part, "sheets")]
    if sheets := {title: rows for part in parts for title, rows in part.items()}:
        write_xlsx(path, sheets, comment=_signature(path.name))
    return [path] if sheets else []


def _viewed(run: Run, cache: Cache, *, with_maps: bool) -> Run:
    """With the fields and maps of the headline cases, by their names, and why any is missing."""
    mapped: dict[str, Maps] = {}
    scenes: dict[str, list[Scene]] = {}
    notes: list[str] = []
    cases = [(v.name, v.best or v.results[0], v.located, v.alpha2) for v in run.headlines[:MOST_VIEWED]]
    cases = cases or [(run.name_of(result), result, result, result.alpha2) for result in run.results[:1]]
    means: dict[int, Fields | None] = {}
    for name, result, located, alpha2 in cases:
        if (problem := result.problem) is None:
            continue
        point = located.design_point if located else {}
        for at in PLACES:
            try:
                if at == "mean":
                    key = hash(frozenset(result.at.items())) if run.study else id(problem)
                    fields = means[key] = means[key] if key in means else fields_of(problem, {}, cache)
                else:
                    fields = fields_of(problem, point, cache) if point else None
                if fields is not None:
                    scene = scene_of(at, fields, result, alpha2, point, cache)
                    scenes.setdefault(name, []).append(scene)
            except (Exception, SystemExit) as error:
                reason = crash_reason(error).rstrip(".")
                notes.append(f"There are no fields {PLACES[at].lower()} for {name}: {reason}.")
        try:
            wanted = with_maps and name in scenes and result.pf is not None
            if wanted and (maps := maps_for(result, point, cache)):
                mapped[name] = maps
        except Exception as error:
            notes.append(f"There are no maps for {name}: {crash_reason(error).rstrip('.')}.")
    return replace(run, scenes=scenes, maps=mapped, notes=notes)


def _field_files(run: Run) -> dict[str, Fields]:
    """The first case has the plain names; the others add their number and the limit state's letters."""
    files: dict[str, Fields] = {}
    for number, (name, group) in enumerate(run.scenes.items(), 1):
        letters = "_".join(re.findall(r"[A-Za-z0-9]+", group[0].result.limit_state))[:40]
        ending = "" if number == 1 else f"_{number}_{letters}".rstrip("_")
        files |= {f"{scene.at}{ending}.vtu": scene.fields for scene in group}
        if name in run.maps:
            files[f"maps{ending}.vtu"] = run.maps[name].fields
    return files


def _signature(name: str) -> bytes:
    """It holds the file's own name, so a copy that the user keeps under another is left alone."""
    return b"<!-- written by profes-py as " + os.fsencode(name) + b" -->\n"


def _sign(path: Path, name: str) -> None:
    with path.open("ab") as stream:
        stream.write(b"\n" + _signature(name))


def _remove_earlier(folder: Path) -> list[str]:
    troubles = []
    for path in (folder / REPORT, folder / WORKBOOK, *folder.glob("*.vtu")):
        if not path.is_file():
            continue
        signature = _signature(path.name)
        try:
            with path.open("rb") as stream:
                stream.seek(max(0, path.stat().st_size - len(signature)))
                ours = stream.read() == signature
            if ours:
                path.unlink()
        except OSError as error:
            troubles.append(f"{path.name} may be an earlier run's, and cannot be removed: {error.strerror}.")
    return troubles
