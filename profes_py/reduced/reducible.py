"""The base class that gives a field model its reduced model and its failure maps."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from profes_py.fields.model import FieldModel
from profes_py.problem.model import Fields
from profes_py.problem.shortcut import Scatter, Shortcut
from profes_py.problem.solves import Found, Solves
from profes_py.problem.work import Meter

# The rest of this package is imported where it is used, so that listing the models does not wait for it.
if TYPE_CHECKING:
    from profes_py.fields.solver import FieldSolver


class ReducibleModel(FieldModel):
    """A field model that is sampled through a reduced model, unless its `fast` is false."""

    @property
    def has_shortcut(self) -> bool:
        return self.fast

    def shortcut(self, scatter: Scatter, solves: Solves) -> Shortcut:
        from profes_py.reduced.shortcut import FieldShortcut

        return FieldShortcut(self, self._warm_solver(solves), solves, scatter)

    def fields_from(self, point: Mapping[str, float], solves: Solves) -> Fields | None:
        from profes_py.fields.views import fields_of
        from profes_py.reduced.jobs import load_cases_of

        if not (self.fast and (solves.solvers or solves.records)):
            return self.fields(point)
        solver = next(iter(solves.solvers.values()), None) or self._warm_solver(solves)
        values, responses = self.parameter_values(point), self.named_responses
        sample = solver.sample(values)
        static = all(each.is_static for each in responses.values())
        if static and solves.is_repeat and not sample.is_known(responses.values()):
            sample = solver.estimate(values, load_cases_of(responses)) or sample
        return self.completed(fields_of(sample, responses))

    def solved_job(self, job: object) -> Found:
        from profes_py.reduced.jobs import Job

        assert isinstance(job, Job)
        solves, meter = Solves(), Meter()
        self.job_solver.keep_in(solves)
        with meter.running():
            job.run(self.job_solver)
        records = [(key, record) for key, each in solves.records.items() for record in each]
        return Found(records, meter.full_solves, meter.reanalyses, meter.projections)

    def _warm_solver(self, solves: Solves) -> "FieldSolver":
        if id(self) not in solves.solvers:
            solves.solvers[id(self)] = self.new_solver(warm=True)
            solves.solvers[id(self)].keep_in(solves)
        solver: FieldSolver = solves.solvers[id(self)]
        return solver
