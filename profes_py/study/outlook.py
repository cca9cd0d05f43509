"""About how long a study's FE solves will take and how much memory they need, found without solving."""

from collections.abc import Iterator

from profes_py import machine
from profes_py.fe.model.base import StructuralModel
from profes_py.fe.model.outlook import Outlook, outlook_of
from profes_py.problem.function import FormulaModel
from profes_py.problem.guard import scatter_of
from profes_py.problem.problem import Problem, wiring_of

_PROGRAM_BYTES, _REPORT_SECONDS = 0.3e9, 10.0  # for Python with its libraries, and for the pictures


def outlooks(problem: Problem) -> Iterator[Outlook]:
    """One for each model of the built-in solver whose inputs can be had without running another model."""
    wiring = wiring_of(problem)
    for model in problem.models:
        before = wiring.chain.leading_to(model.inputs).models
        if isinstance(model, StructuralModel) and all(isinstance(each, FormulaModel) for each in before):
            found = outlook_of(model, scatter_of(model, wiring.chain, wiring.variables, problem.constants))
            yield from [found] if found else []


def outlook_text(outlook: Outlook) -> str:
    """Raises if the study would not fit in memory."""
    machine.require_memory(outlook.bytes, "this study")
    memory = machine.gigabytes(outlook.bytes + _PROGRAM_BYTES)
    free = f"It needs about {memory} of memory, and {machine.gigabytes(machine.free_memory())} is free."
    solve = f"One solve of its {outlook.unknowns:,} unknowns takes about {duration(outlook.solve_seconds)}"
    if outlook.solves is None:
        return f"{solve} on one core, and every sample will be solved. {free}"
    whole = duration(outlook.study_seconds + _REPORT_SECONDS)
    words = (
        f"{solve} on one core. A sampling analysis makes about {outlook.solves} solves, and with its report "
    )
    words += f"takes about {whole}. {free}"
    if outlook.iterates:
        words += (
            " Thin walls or nearly incompressible material can need several times the time and the memory."
        )
    return words


def duration(seconds: float) -> str:
    value, unit = (
        (seconds, "s")
        if seconds < 100
        else (seconds / 60, "min")
        if seconds < 6000
        else (seconds / 3600, "h")
    )
    return f"{float(f'{value:.1g}' if value < 10 else f'{value:.2g}'):g} {unit}"
