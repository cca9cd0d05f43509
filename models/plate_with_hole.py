"""A plate with a central hole, pulled at its ends."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from profes_py import Fields, InputError, Parameter, SampleError, fe

from .plate_mesh import QuarterPlate

_FINEST = 8
# The proportions over which the mesh was checked against a much finer one.
_DIAMETER_BY_WIDTH = (0.01, 0.95)
_DIAMETER_BY_LENGTH = 0.8
_LENGTH_BY_WIDTH = (0.75, 100.0)
# Plane-stress elements lock as the ratio nears -1.
_LOWEST_POISSONS_RATIO = -0.2


@dataclass(frozen=True, kw_only=True)
class PlateWithHole(fe.StructuralModel):
    """Plane stress, under a uniform `traction` (a stress, positive in tension) on both ends.

    The defaults are those of steel in pascals. The stresses do not depend on them, but `elongation` does.
    `refinement` divides every element of the default mesh that many times each way.
    """

    width: Parameter
    length: Parameter
    radius: Parameter
    traction: Parameter
    youngs_modulus: Parameter = 2.1e11
    poissons_ratio: Parameter = 0.3
    refinement: int = 1
    fast: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.refinement, bool) or self.refinement not in range(1, _FINEST + 1):
            raise InputError(
                f"must be a whole number from 1 to {_FINEST}, not {self.refinement!r}.", "refinement"
            )
        object.__setattr__(self, "refinement", int(self.refinement))
        _ = self.inputs  # Parses the formulas, so that a bad one is refused here.
        numbers = {key: float(value) for key, value in self.parameters().items() if isinstance(value, Real)}
        if fault := _fault(numbers):
            raise InputError(f"{fault[1]}.", fault[0])

    @cached_property
    def named_responses(self) -> Mapping[str, "fe.Response"]:
        sets = _quarter(self.refinement)[1].node_sets
        hole, end = (int(np.asarray(sets[name])[0]) for name in ("hole_side", "end"))
        return {
            "hole_stress": fe.Response("von_mises", node=hole),
            "max_von_mises": fe.Response("von_mises"),
            "elongation": fe.Response("displacement_x", node=end, factor=2.0),
        }

    def configuration(self, values: Mapping[str, float]) -> tuple["fe.Structure", NDArray[np.float64]]:
        if fault := _fault(values):
            raise SampleError(fault[1])
        (layout, mesh), width = _quarter(self.refinement), values["width"]
        structure = fe.Structure(
            mesh,
            [fe.Section(fe.Material(values["youngs_modulus"], values["poissons_ratio"]))],
            kind="plane_stress",
            supports=_symmetry(),
            loads=[fe.Traction("end", values["traction"], "x")],
        )
        return structure, width * layout.points(values["length"] / width, values["radius"] / width)

    def completed(self, fields: Fields) -> Fields:
        return _mirrored(_mirrored(fields, axis=0), axis=1)

    def describe(self) -> Mapping[str, str]:
        mesh = _quarter(self.refinement)[1]
        size = f"{len(mesh.elements.ids):,} nine-node quadrilaterals, {2 * len(mesh.nodes.ids):,} unknowns"
        return {**super().describe(), "mesh": f"{size} (a quarter of the plate, plane stress)"}


@cache
def _quarter(refinement: int) -> tuple[QuarterPlate, "fe.Mesh"]:
    """What all plates of one refinement share. Each sample only moves the nodes."""
    layout = QuarterPlate(refinement)
    return layout, layout.mesh(length=4.0, radius=0.2)


@cache
def _symmetry() -> tuple["fe.Support", ...]:
    """Always the same objects, by which the solver sees that it need not set them up again."""
    return fe.Support("across", "x"), fe.Support("along", "y")


def _fault(values: Mapping[str, float]) -> tuple[str, str] | None:
    """The parameter at fault and the reason, judging by those values that are known."""
    for key in ("width", "length", "radius", "youngs_modulus"):
        if key in values and not values[key] > 0:
            return key, f"the plate's {key} is {values[key]:g}; it must be above zero"
    if not -1 < values.get("poissons_ratio", 0.0) < 0.5:
        return (
            "poissons_ratio",
            f"Poisson's ratio is {values['poissons_ratio']:g}; it must lie between -1 and 0.5",
        )
    if values.get("poissons_ratio", 0.0) < _LOWEST_POISSONS_RATIO:
        return "poissons_ratio", (
            f"Poisson's ratio is {values['poissons_ratio']:g}; "
            f"this model is verified only from {_LOWEST_POISSONS_RATIO:g} to 0.5"
        )
    for key, word in (("width", "wider"), ("length", "longer")):
        if 2 * values.get("radius", 0.0) >= values.get(key, np.inf):
            sizes = f"radius {values['radius']:g}, {key} {values[key]:g}"
            return (
                "radius",
                f"the hole is {word} than the plate ({sizes}); the diameter must be below the {key}",
            )
    for key, factor, other, (low, high) in (
        ("radius", 2, "width", _DIAMETER_BY_WIDTH),
        ("radius", 2, "length", (0.0, _DIAMETER_BY_LENGTH)),
        ("length", 1, "width", _LENGTH_BY_WIDTH),
    ):
        if key in values and other in values:
            ratio = factor * values[key] / values[other]
            if not low * (1 - 1e-9) <= ratio <= high * (1 + 1e-9):
                return key, (
                    f"the {'diameter' if key == 'radius' else key} is {ratio:.4g} times the {other} "
                    f"({key} {values[key]:g}, {other} {values[other]:g}); "
                    f"this model is verified only from {low:g} to {high:g} times"
                )
    return None


def _mirrored(half: Fields, axis: int) -> Fields:
    """The fields joined to their mirror image, sharing the nodes on the plane of symmetry."""
    flip = np.where(np.arange(3) == axis, -1.0, 1.0)
    copied = half.points[:, axis] != 0
    image = np.where(copied, len(copied) + copied.cumsum() - 1, np.arange(len(copied)))
    ((cell_type, nodes),) = half.cells
    counter_clockwise = image[nodes][:, [0, 3, 2, 1, 7, 6, 5, 4, 8]]
    signs = {"displacement": flip, "displacement_x": flip[0], "stress_xy": np.array(-1.0)}
    data = {
        name: np.concatenate([field, field[copied] * signs.get(name, 1.0)])
        for name, field in half.point_data.items()
    }
    if "stress_xy" in data:  # it changes sign across the plane, so its average there is zero
        data["stress_xy"][np.flatnonzero(~copied)] = 0.0
    points = np.vstack([half.points, half.points[copied] * flip])
    return replace(
        half, points=points, cells=[(cell_type, np.vstack([nodes, counter_clockwise]))], point_data=data
    )
