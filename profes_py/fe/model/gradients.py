"""Derivatives of the responses by the direct method, at the price of one substitution for each parameter.

Differentiating K u = f gives K u' = f' - K' u. A model's `configuration` is any Python function, so f' and
K' u come from its configurations a tiny step to either side, element by element and with nothing solved.
The derivative of a frequency or a buckling factor is that of the Rayleigh quotient of its unchanged mode
shape.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from profes_py.arrays import Floats
from profes_py.errors import SampleError
from profes_py.fe.analyses.buckling import Buckled, geometric_stiffness
from profes_py.fe.analyses.static import Solution
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.assembly.load_vectors import load_vector
from profes_py.fe.assembly.prestress import prestress_matrix
from profes_py.fe.model.sample import StructureSample
from profes_py.fields.reading import Reader
from profes_py.fields.responses import Response
from profes_py.fields.solver import Gradients, Values, modes_for, response_values

# The relative change of the equations that a step should make, and the range that is accepted.
_CHANGE, _LEAST_CHANGE, _MOST_CHANGE = 1e-5, 1e-6, 2e-4
_NEGLIGIBLE_CHANGE, _LONGEST_STEP = 1e-9, 1e-3
# A response that a step changes by less than this share of itself shows only rounding.
_ROUNDING = 2e-12
_TOLERANCE = 1e-9  # of the derivative of the displacement, whose central differences are no better
_GROUP_NUMBERS = 200_000  # unknowns times the parameters that are solved for together


@dataclass(frozen=True, eq=False)
class _Side:
    """The equations at one side of the sample, where the parameter is `step` away."""

    assembly: Assembly
    forces: Floats
    step: float
    point: Values


class Linearisation:
    """A sample solved in one load case, and how its responses change when its `point` moves a little.

    `assemble` gives the equations at another point without solving them. `solve` gives the sample there, and
    is used only where a parameter turns the constraints, so that the factorisation no longer fits.
    """

    def __init__(
        self,
        centre: StructureSample,
        point: Values,
        load_case: str | None,
        responses: Mapping[str, Response],
        assemble: Callable[[Values], Assembly],
        solve: Callable[[Values], StructureSample],
    ) -> None:
        self._sample, self._point, self._load_case, self._responses = centre, point, load_case, responses
        self._assembly, self._assemble, self._solve = centre.assembly, assemble, solve
        found = modes_for(centre, responses)
        self._shapes = {name: modes.vectors[at] for name, (modes, at) in found.items()}
        self._turning = all(modes.turning for modes, _ in found.values() if isinstance(modes, Buckled))
        self._prestressed = {name for name in self._shapes if centre.preload_of(responses[name]).prestressed}
        static = [name for name, each in responses.items() if each.is_static]
        self._solution = centre.static(load_case) if static or self._prestressed else None
        self._readers = {
            name: Reader.of(responses[name], centre.domain).deciding(centre.static(load_case))
            for name in static
        }
        self._centre = self._side_of(centre.assembly, 0.0, point)
        # With prescribed displacements alone, the reactions are the only forces.
        self._force_scale = float(np.abs(self._centre.forces).max())
        if self._solution and not self._force_scale:
            self._force_scale = float(np.abs(self._solution.reaction).max())

    def gradients(self, keys: Sequence[str]) -> Gradients:
        """The derivative of each response by each of the point's entries `keys`."""
        found: Gradients = {name: {} for name in self._responses}
        size = max(1, _GROUP_NUMBERS // self._assembly.freedoms.size)
        for start in range(0, len(keys), size):
            pairs = {key: self._sides(key) for key in keys[start : start + size]}
            for (key, pair), (ahead, behind) in zip(
                pairs.items(), self._responses_at(list(pairs.values())), strict=True
            ):
                for name in self._responses:
                    change = ahead[name] - behind[name]
                    noise = abs(change) <= _ROUNDING * abs(ahead[name])
                    found[name][key] = 0.0 if noise else change / (pair[0].step - pair[1].step)
        return found

    def _sides(self, key: str) -> tuple[_Side, _Side]:
        """At the edge of the model's range, the sample itself is one of the two."""
        size, ahead = abs(self._point[key]), None
        step = _CHANGE * (size or 1.0)
        # A value near zero, such as an offset, says nothing of the step that it needs.
        for _ in range(8):
            if (trial := self._side(key, step) or self._side(key, -step)) is None:
                if ahead is not None:
                    break
                step /= 1e3
                continue
            ahead, change = trial, self._distance(trial)
            if _LEAST_CHANGE <= change <= _MOST_CHANGE:
                break
            if _NEGLIGIBLE_CHANGE < change < _LEAST_CHANGE and step <= _LONGEST_STEP * size:
                if step == _LONGEST_STEP * size:  # a small load beside a large one may matter locally
                    break
                step = min(step * _CHANGE / change, _LONGEST_STEP * size)
                continue
            step *= min(_CHANGE / max(change, 1e-300), 1e5)
        if ahead is None:
            raise SampleError(f"the model has no slope by {key}")
        return ahead, self._side(key, -ahead.step) or self._centre

    def _responses_at(self, pairs: Sequence[tuple[_Side, _Side]]) -> Iterator[list[dict[str, float]]]:
        """The responses at both sides of each pair, to first order."""
        for pair, rate in zip(pairs, self._rates(pairs), strict=True):
            if all(side.assembly.elimination is self._assembly.elimination for side in pair):
                yield [self._read(side, rate) for side in pair]
            else:
                yield [response_values(self._solve(side.point), self._responses) for side in pair]

    def _rates(self, pairs: Sequence[tuple[_Side, _Side]]) -> Floats:
        """The derivative of the displacement for each pair, by one substitution each."""
        if self._solution is None:
            return np.empty((len(pairs), 0))
        basis = self._assembly.elimination.basis

        def residual(side: _Side) -> Floats:
            return np.asarray((side.forces - side.assembly.internal_forces(self._carried(side))) @ basis)

        rates = np.column_stack([(residual(a) - residual(b)) / (a.step - b.step) for a, b in pairs])
        return np.asarray(
            basis @ (self._sample.shared_solution(rates, _TOLERANCE) if len(rates) else rates)
        ).T

    def _carried(self, side: _Side) -> Floats:
        """The sample's displacement, with what the constraints prescribe at this side."""
        assert self._solution is not None
        held = side.assembly.elimination.prescribed(side.assembly.constraints.values)
        return self._solution.displacement + held - self._held

    @cached_property
    def _held(self) -> Floats:
        return self._assembly.elimination.prescribed(self._assembly.constraints.values)

    def _read(self, side: _Side, rate: Floats) -> dict[str, float]:
        assembly, found, stiffening, geometric = side.assembly, {}, None, None
        if self._solution is not None:
            moved, loads = (
                self._carried(side) + side.step * rate,
                assembly.structure.loads_in(self._load_case),
            )
            solution = Solution.of(assembly, loads, moved)
            found = {name: reader.read(solution) for name, reader in self._readers.items()}
            kinds = {self._responses[name].is_frequency for name in self._prestressed}
            stiffening = prestress_matrix(assembly, moved, loads) if True in kinds else None
            geometric = (
                geometric_stiffness(assembly, moved, loads, turning=self._turning) if False in kinds else None
            )
        for name, shape in self._shapes.items():
            response, energy = self._responses[name], shape @ assembly.internal_forces(shape)
            if geometric is not None and not response.is_frequency:
                found[name] = -response.factor * energy / (shape @ (geometric @ shape))
                continue
            if stiffening is not None and name in self._prestressed:
                energy += shape @ (stiffening @ shape)
            found[name] = (
                response.factor * math.sqrt(energy / (shape @ (assembly.mass @ shape))) / (2 * math.pi)
            )
        return found

    def _side(self, key: str, step: float) -> _Side | None:
        point = {**self._point, key: self._point[key] + step}
        try:
            assembly = self._assemble(point)
            assembly.check_values()
            assembly.geometry.check()
            return self._side_of(assembly, point[key] - self._point[key], point)
        except SampleError:
            return None

    def _side_of(self, assembly: Assembly, step: float, point: Values) -> _Side:
        loads = assembly.structure.loads_in(self._load_case) if self._solution else ()
        return _Side(assembly, load_vector(assembly, loads), step, point)

    def _distance(self, side: _Side) -> float:
        """The largest relative change of anything that the equations are made of."""
        new, old = side.assembly, self._assembly
        if new.elimination is not old.elimination:
            return _CHANGE
        motion = np.abs(self._solution.displacement).max() if self._solution else 0.0
        # A point mass that starts from zero is measured by the structure's own mass.
        masses, earlier = new.point_masses.matrices(), old.point_masses.matrices()
        vibrates = earlier.size and any(each.is_frequency for each in self._responses.values())
        heaviest = earlier.max(initial=0.0) or (old.mass.diagonal().max() if vibrates else 0.0)
        return max(
            _change(side.forces, self._centre.forces, self._force_scale),
            _change(new.constraints.values, old.constraints.values, motion),
            _change(new.springs.values, old.springs.values),
            _change(masses, earlier, heaviest),
            *(
                now.change_from(before)
                for now, before in zip(new.formulations, old.formulations, strict=True)
            ),
        )


def _change(new: Floats, old: Floats, scale: float | None = None) -> float:
    """Relative to `scale`, or to the largest old value. Where that is zero, any step will do."""
    scale = np.abs(old).max(initial=0.0) if scale is None else scale
    if not np.any(scale):
        return _CHANGE * bool((new != old).any())
    return float((np.abs(new - old) / scale).max(initial=0.0))
