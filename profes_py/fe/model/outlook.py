"""What a study of one of the built-in solver's models will cost."""

from collections.abc import Mapping
from typing import NamedTuple

from profes_py.arrays import Floats
from profes_py.errors import SampleError
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.description.structure import Structure
from profes_py.fe.model.base import StructuralModel
from profes_py.fe.model.stiffness import stiffness_ratio
from profes_py.problem.guard import MOST_PARAMETERS
from profes_py.problem.shortcut import Scatter
from profes_py.reduced.training import expected_solves

_LATER_SOLVES = 5  # for samples that are too near the limit to call
_SOLVES_OF_MAPS = 8  # the maps solve nothing, but take as long as so many solves


class Outlook(NamedTuple):
    """What a study of a model will cost. `solves` is None where no reduced model can be used."""

    unknowns: int
    iterates: bool
    solve_seconds: float
    solves: int | None
    study_seconds: float
    bytes: float


def outlook_of(model: StructuralModel, scatter: Scatter) -> Outlook | None:
    """For inputs that scatter so. Nothing is solved. It is None if the medians have no answer."""
    medians, shapes = {name: float(values[0, 0]) for name, values in scatter.items()}, model.neutral_shapes
    moved = {name: float(v[1].max()) for name, v in scatter.items() if v[1].max() != medians[name]}
    eigenvalues = [each.mode or 1 for each in model.named_responses.values() if each.is_eigenvalue]
    of_shapes = {name for key in shapes for name in model.solver_formulas[key].names}

    def configured(point: Mapping[str, float]) -> tuple[Structure, Floats | None]:
        return model.configuration({**model.parameter_values(point), **shapes})

    def is_costly(name: str) -> bool:
        if eigenvalues or name in of_shapes or name.endswith("]"):
            return True
        return stiffness_ratio(centre.updated(*configured({**medians, name: moved[name]})), centre) is None

    try:
        centre = Assembly.of(*configured(medians))
        costly, demand = sum(map(is_costly, moved)), centre.demand
    except SampleError:
        return None
    solves = expected_solves(costly) + len(shapes) + _LATER_SOLVES * bool(costly)
    # Modes are solved from the start, and a large solid's take an iteration each.
    modes = (max(eigenvalues) + 4 if centre.is_large_solid else 1.5) if eigenvalues else 0.0
    first, later = (
        each + modes * demand.first_seconds for each in (demand.first_seconds, demand.later_seconds)
    )
    return Outlook(
        centre.freedoms.size,
        centre.is_large_solid,
        first,
        solves if model.fast and costly <= MOST_PARAMETERS else None,
        (1 + len(shapes)) * first + (solves + _SOLVES_OF_MAPS) * later,
        (demand.study_bytes if model.fast else demand.solve_bytes) * (1.5 if eigenvalues else 1.0),
    )
