"""A field model: a model that can also give its fields on a fixed mesh, whichever solver computes them."""

import copy
from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from profes_py import checks
from profes_py.arrays import Columns
from profes_py.formulas.formula import Formula
from profes_py.formulas.operations import chained
from profes_py.problem.model import (
    Fields,
    ParametricModel,
    Responses,
    row_of,
    set_fingerprint,
    with_derivatives,
)
from profes_py.problem.shortcut import Derivatives
from profes_py.problem.work import Meter

# The rest of this package is imported where it is used, so that listing the models does not wait for it.
if TYPE_CHECKING:
    from profes_py.fields.responses import Response
    from profes_py.fields.solver import FieldSolver


class FieldModel(ParametricModel):
    """A parametric model whose outputs are read from fields.

    Write `named_responses` and `field_solver`. Subclass `reduced.reducible.ReducibleModel`, and not this
    class itself, to have a reduced model and maps too. With `fast` false, every sample is solved from the
    start.
    """

    fast: bool = True

    def __post_init__(self) -> None:
        checks.flag(self.fast, "fast")

    @property
    @abstractmethod
    def named_responses(self) -> Mapping[str, "Response"]:
        """What each output is."""

    @abstractmethod
    def field_solver(self, warm: bool) -> "FieldSolver":
        """A new solver. A `warm` one may start from earlier solutions, which can change its last digits."""

    def new_solver(self, warm: bool) -> "FieldSolver":
        """A `field_solver` whose doubts become the model's."""
        solver = self.field_solver(warm)
        self._reviews.append((solver.reviewed, solver.doubts))
        return solver

    @property
    def doubts(self) -> Sequence[str]:
        return tuple(dict.fromkeys(doubt for _, doubts in self._reviews for doubt in doubts))

    @property
    def is_reviewed(self) -> bool:
        """Whether a solver in this process has searched a solution for doubts."""
        return any(reviewed for reviewed, _ in self._reviews)

    def completed(self, fields: Fields) -> Fields:
        """The fields of the whole part, for a model that solves only a symmetric piece of it."""
        return fields

    @cached_property
    def solved_responses(self) -> Mapping[str, "Response"]:
        """The responses that a solve gives: all the named ones, unless the model is `narrowed`."""
        return self.named_responses

    @cached_property
    def solver_formulas(self) -> dict[str, Formula]:
        """How each of the solver's values follows from the model's inputs."""
        formulas = {key: Formula.of(value, key) for key, value in self.parameters().items()}
        return formulas | {term: Formula((term,)) for term in self._terms()}

    @cached_property
    def varying_keys(self) -> list[str]:
        """Those of the solver's values that depend on an input."""
        return [key for key, formula in self.solver_formulas.items() if formula.names]

    @property
    def inputs(self) -> Sequence[str]:
        return (*super().inputs, *self._terms())

    @property
    def outputs(self) -> Sequence[str]:
        return tuple(self.solved_responses)

    def narrowed(self, read: Collection[str]) -> Self:
        """Without the frequencies that nothing reads, and without the static solution if only they are."""
        responses = self.solved_responses
        static = any(each.is_static and name in read for name, each in responses.items())
        kept = {name: each for name, each in responses.items() if name in read or (static and each.is_static)}
        names = tuple(kept)
        if names == self.outputs or not self.fast:
            return self
        if names not in self._copies:
            narrow = self._copies[names] = copy.copy(self)
            object.__setattr__(narrow, "solved_responses", kept)  # a subclass may be a frozen dataclass
            object.__setattr__(narrow, "_whole", self.whole)
            set_fingerprint(narrow, self.fingerprint and f"{self.fingerprint} {' '.join(kept)}")
        return self._copies[names]

    def parameter_values(self, point: Mapping[str, float]) -> dict[str, float]:
        """Each parameter's value and each term of a random field; a term that is left out is zero."""
        return super().parameter_values(point) | {term: point.get(term, 0.0) for term in self._terms()}

    def solve(self, values: Mapping[str, float]) -> Mapping[str, float]:
        from profes_py.fields.solver import response_values

        return response_values(self._solver.sample(values), self.solved_responses)

    def evaluate(self, columns: Columns, count: int) -> Responses:
        meter = Meter()
        with meter.running():
            responses = super().evaluate(columns, count)
        return replace(responses, full_solves=meter.full_solves)

    def differentiate(self, columns: Columns, count: int) -> Responses:
        meter, rows = Meter(), []
        for row in range(count):
            answer = self.evaluate({name: column[row : row + 1] for name, column in columns.items()}, 1)
            meter.add(answer.full_solves)
            with meter.running():
                answer = with_derivatives(
                    answer,
                    partial(self.derivatives_at, row_of(columns, row), self._solver, self.varying_keys),
                )
            rows.append(answer)
        return Responses(
            {name: np.concatenate([each.values[name] for each in rows]) for name in self.outputs},
            {row: each.failures[0] for row, each in enumerate(rows) if each.failures},
            meter.full_solves,
            {
                output: {
                    name: np.concatenate([each.derivatives.get(output, {}).get(name, [0.0]) for each in rows])
                    for name in self.inputs
                }
                for output in self.outputs
            },
        )

    def derivatives_at(
        self, point: Mapping[str, float], solver: "FieldSolver", keys: Sequence[str]
    ) -> Derivatives:
        """One sample's derivatives by the model's inputs, through the parameters `keys`."""
        gradients = solver.gradients(self.parameter_values(point), keys, self.solved_responses)
        if gradients is None:
            raise NotImplementedError("a model is `differentiable` only if its solver gives gradients")
        derivatives: Derivatives = {name: {} for name in gradients}
        for key in keys:
            for name, inner in self.solver_formulas[key].differentiate(point)[1].items():
                for output, found in derivatives.items():
                    found[name] = found.get(name, np.zeros(1)) + chained(gradients[output][key], inner)
        return derivatives

    def fields(self, point: Mapping[str, float]) -> Fields:
        """The static solution; or, where only frequencies are asked for, the first one's mode shape."""
        from profes_py.fields.views import fields_of

        sample = self._solver.sample(self.parameter_values(point))
        return self.completed(fields_of(sample, self.named_responses))

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("_solver", "job_solver", "_reviews", "_copies")
        }

    @cached_property
    def _solver(self) -> "FieldSolver":
        return self.new_solver(warm=False)

    @cached_property
    def job_solver(self) -> "FieldSolver":
        """The solver that a worker keeps from one job to the next."""
        return self.new_solver(warm=True)

    @cached_property
    def _reviews(self) -> list[tuple[Collection[object], Sequence[str]]]:
        return []

    @cached_property
    def _copies(self) -> dict[tuple[str, ...], Self]:
        return {}

    def _terms(self) -> list[str]:
        return [f"{name}[{term + 1}]" for name, count in self.random_fields.items() for term in range(count)]
