"""Runs a study as `profes run` does, and lays the results out as the report does."""

import time
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from profes_py.execution.runner import Runner
from profes_py.execution.solver import SolverModel
from profes_py.problem.context import Progress, StagedProgress
from profes_py.problem.function import Function
from profes_py.problem.model import crash_reason
from profes_py.problem.result import Result
from profes_py.report import wording
from profes_py.report.blocks import Block, Text
from profes_py.report.folder import prepare, write_folder
from profes_py.report.page import PageWriter
from profes_py.report.run import Run
from profes_py.report.scene import map_scenes
from profes_py.report.sections import contributors, where
from profes_py.study.document import parse_document
from profes_py.study.study import Study, results_of, study_of
from profes_py.workbench.folder import output_folder
from profes_py.workbench.jobs.drawing import map_picture
from profes_py.workbench.jobs.line import Line

_SECONDS_BETWEEN_COUNTS = 0.15
_INCHES_BESIDE = 6.4  # the width of a chart beside a form
_NOT_PREVIEWED = ("where", "inputs", "record", "guide", "fits")


def run(line: Line, path: Path, text: str, beside: bool) -> None:
    """The answer is sent as soon as it is known; the maps and the files follow.

    With `beside`, it is laid out for the space beside a form too.
    """
    results: list[Result] = []
    with line.interruptible():
        study, folder = study_of(parse_document(text), path, {}), output_folder(path)
    if (code := _code_of(study)) and not line.ask(confirm=code):
        return
    prepare(folder, "")
    with Runner(folder=folder).started() as session:
        stopped = ""
        try:
            with line.interruptible():
                for result in results_of(study, _Watcher(line), session):
                    results.append(result)
        except (Exception, KeyboardInterrupt) as stop:
            if not results:
                raise
            stopped = "it was cancelled" if isinstance(stop, KeyboardInterrupt) else crash_reason(stop)
            line.tell(stopping=True)
        done = Run.of_study(study, results, stopped)
        line.tell(progress={"text": "Drawing the results"})
        if beside:
            line.tell(shown=_beside(done))
        sections = _sections(done, contributors().keys() - {"where", "headline"})
        line.tell(results=_sections(done, ["headline"]) + sections)
        line.tell(progress={"text": "Making the maps"})

        def viewed(whole: Run) -> None:
            line.tell(results=_sections(whole, ["headline"]) + sections, maps=list(_maps(whole)))
            line.tell(progress={"text": "Writing the report"})

        with line.interruptible():
            written = write_folder(done, folder, cache=session, viewed=viewed)
    line.tell(files=[str(each) for each in written.paths], troubles=list(written.troubles))


def preview(line: Line, path: Path, text: str, methods: list[str]) -> None:
    """Only the analyses of these methods, with nothing written, and never with code that needs confirming."""
    with line.interruptible():
        study = study_of(parse_document(text), path, {})
        if refuses_code(line, study):
            return
        study = replace(study, steps=[step for step in study.steps if step.analysis.name in methods])
        done = Run.of_study(study, list(results_of(study, _Watcher(line))))
        line.tell(shown=_beside(done))


def refuses_code(line: Line, study: Study) -> bool:
    if code := _code_of(study):
        line.tell(shown=html_of([Text("This study runs code, so press Run to see its results.", "note")]))
    return bool(code)


def html_of(blocks: list[Block], title: str = "") -> list[dict[str, str]]:
    layout = PageWriter(_INCHES_BESIDE)
    return [{"title": title, "html": layout.html(layout.drawn(blocks))}]


def _beside(done: Run) -> list[dict[str, str]]:
    return _sections(done, contributors().keys() - set(_NOT_PREVIEWED), _INCHES_BESIDE)


def _sections(done: Run, names: Collection[str], inches: float | None = None) -> list[dict[str, str]]:
    layout = PageWriter(inches)
    return [{"title": each.title, "html": layout.html(each.blocks)} for each in layout.sections(done, names)]


def _maps(done: Run) -> Iterator[dict[str, Any]]:
    for name, scenes in done.scenes.items():
        maps = done.maps.get(name)
        mapped = map_scenes(maps, scenes[0].result, scenes[0].alpha2) if maps else []
        shown = [*mapped, *reversed(scenes)]
        if picture := map_picture(name, [each for each in shown if len(each.values) == len(shown[0].values)]):
            blocks = list(where.map_figures(maps, mapped[0])) if maps else []
            yield picture | {"html": html_of(blocks)[0]["html"]}


def _code_of(study: Study) -> list[list[str]]:
    """What a run would start or import, as labelled lines."""
    return [
        [wording.printable(label), wording.printable(words)]
        for model in study.problem.models
        if isinstance(model, SolverModel | Function)
        for label, words in sorted(model.describe().items(), key=lambda each: not each[0].startswith("runs"))
    ]


class _Watcher:
    def __init__(self, line: Line) -> None:
        self._line, self._last = line, 0.0

    def __call__(self, name: str, number: int, total: int) -> Progress:
        title = f"Analysis {number} of {total}, {wording.printable(name)}"
        self._line.tell(progress={"text": title, "share": (number - 1) / total})

        def show(words: str, done: int, expected: int | None) -> None:
            if time.monotonic() - self._last >= _SECONDS_BETWEEN_COUNTS:
                self._last = time.monotonic()
                share = (number - 1 + (min(done / expected, 1.0) if expected else 0.0)) / total
                self._line.tell(progress={"text": f"{title}: {words}", "share": share})

        return StagedProgress(
            lambda done, expected: show(f"{done:,} evaluations", done, expected),
            lambda training: show(str(training), training.done, training.expected),
        )
