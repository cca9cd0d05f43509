"""The solves that a worker makes for a reduced model."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from profes_py.fields.responses import Response
from profes_py.fields.solver import FieldSolver, Preload, Sample, Values


class Job(NamedTuple):
    """Samples that differ only in their loads, and what is wanted of each. `modes` gives how many."""

    group: Sequence[Values]
    precision: float
    load_cases: Sequence[str | None]
    modes: Mapping[Preload, int]

    def samples(self, solver: FieldSolver) -> list[Sample]:
        samples = solver.samples(self.group, self.precision)
        solver.solve_together(samples, self.load_cases)
        return samples

    def run(self, solver: FieldSolver) -> None:
        """The solver's records take the solutions.

        A fault shows later, when the study asks for that sample.
        """
        with suppress(Exception):
            for sample in self.samples(solver):
                for load_case in self.load_cases:
                    sample.static(load_case)
                for preload, count in self.modes.items():
                    sample.modes(count, preload)

    def is_open(self, solver: FieldSolver, responses: Mapping[str, Response]) -> bool:
        """Whether it has an answer that the solver's records lack."""
        with suppress(Exception):
            return not all(
                each.is_known(responses.values()) for each in solver.samples(self.group, self.precision)
            )
        return False


def load_cases_of(responses: Mapping[str, Response]) -> list[str | None]:
    return list(dict.fromkeys(each.load_case for each in responses.values() if each.is_static))
