"""`profes check`: what a study means, without running a model or a user's code."""

from argparse import Namespace
from collections.abc import Iterator

from profes_py.cli import console
from profes_py.cli.status import DONE
from profes_py.errors import in_file
from profes_py.execution.solver import SolverModel
from profes_py.methods.plan import names_read
from profes_py.problem.function import Function
from profes_py.report import wording
from profes_py.report.blocks import Block, Heading, Table, Text
from profes_py.report.sections import fits, inputs
from profes_py.report.sections.record import options_text
from profes_py.study.document import parse_setting
from profes_py.study.outlook import outlook_text, outlooks
from profes_py.study.study import Study, cases_of


def execute(options: Namespace) -> int:
    study = Study.load(options.study, dict(map(parse_setting, options.set)))
    with in_file(study.path):
        console.show(list(_blocks(study)))
    return DONE


def _blocks(study: Study) -> Iterator[Block]:
    variables = study.problem.variables
    moments, quantiles = [], []
    for name, summary in variables.summary().items():
        figures = inputs.variable_figures(summary)
        moments.append([name, inputs.law_text(variables[name]), summary["unit"], *figures[:2]])
        quantiles.append([name, *figures[2:]])
    yield Text("", lead=study.title)
    if moments:
        yield Table(["Variable", "Distribution", "Unit", "Mean", "Deviation"], moments, "lll")
        yield Table(["Quantiles", *inputs.QUANTILES], quantiles)
    yield from fits.blocks_of(study.fits)
    yield from inputs.definitions(study.problem, study.sweep)

    rows = []
    for step in study.steps:
        fixed = f"fixed: {wording.place(step.fixed)}" if step.fixed else ""
        words = "; ".join(filter(None, (step.label, options_text(step.analysis.options()), fixed)))
        rows.append([step.analysis.name, wording.listed(step.limit_states), words])
    yield Heading("Analyses")
    yield Table(["Method", "Limit states", "Options"], rows, "lll")
    yield from inputs.unused(study.problem, names_read(study.steps))
    yield from _about_runs(study)
    for outlook in outlooks(study.problem):
        yield Text(outlook_text(outlook), "note", "Time and memory.")
    count = len(cases_of(study))
    yield Text(
        f"It makes {count:,} result{'s' * (count > 1)}, with seed {study.seed}.",
        "good",
        "The study is valid.",
    )


def _about_runs(study: Study) -> Iterator[Text]:
    models = study.problem.models
    if any(isinstance(model, SolverModel | Function) for model in models):
        words = (
            "profes run starts the commands and functions shown above, with your rights. None was run now."
        )
        yield Text(words, "caution", "This study runs code.")
    if any(isinstance(model, Function) and model.expensive and not model.fingerprint for model in models):
        words = "To resume and reuse them, list what the function reads under files; [] if it reads nothing."
        yield Text(words, "caution", "The runs of a Python model will not be stored.")
