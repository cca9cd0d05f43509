"""The frozen record of one analysis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from profes_py.errors import suggestion
from profes_py.problem.maps import Maps
from profes_py.problem.problem import Problem
from profes_py.problem.solves import Solved
from profes_py.problem.traits import Traits

Status = Literal["ok", "imprecise", "failed"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """`status` is "imprecise" when the number is not vouched for and "failed" when there is none.

    `warnings` says why, `summary` says what was done, and `details` holds what only some methods give.
    `traits` are those of the analysis that made the result, and `solved` holds its solutions for the maps.
    """

    method: str
    status: Status
    limit_state: str
    at: Mapping[str, float] = field(default_factory=dict)
    label: str = ""
    pf: float | None = None
    beta: float | None = None
    ci95: tuple[float, float] | None = None
    alpha2: Mapping[str, float] = field(default_factory=dict)
    design_point: Mapping[str, float] = field(default_factory=dict)
    evaluations: int = 0
    full_solves: int = 0
    failed_evaluations: int = 0
    summary: str = ""
    warnings: tuple[str, ...] = ()
    seconds: float = field(default=0.0, compare=False)
    options: Mapping[str, Any] = field(default_factory=dict, repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    problem: Problem | None = field(default=None, repr=False, compare=False)
    traits: Traits = field(default=Traits(), repr=False, compare=False)
    solved: Solved = field(default_factory=Solved, repr=False, compare=False)

    @property
    def unseen_pf(self) -> float | None:
        """The probability that a failure region could hold and still have escaped the runs that were made.

        Surrogates give it, and so does sampling on a small budget.
        """
        return self.details.get("unseen_pf")

    def to_json(self) -> dict[str, Any]:
        """The entry of `results.json`, with the details beside the common keys."""
        left_out = ("details", "problem", "traits", "solved")
        common = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in left_out}
        return dict(json_ready({**common, **self.details}))

    def plot(self, at: str = "design_point", *, screenshot: str | None = None) -> None:
        """Open the 3-D view at the "design_point" or the "mean", or of a map such as "pf"; or save it."""
        from profes_py.report.views import show

        show(self, at, screenshot)

    def field_maps(self) -> Maps:
        """The scatter of stress and the local P_f at every node of an FE model."""
        from profes_py.report.views import maps_of

        return maps_of(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Findings(Result):
    """The result of an analysis that is not a reliability method. Its `details` are attributes too."""

    def __getattr__(self, name: str) -> Any:
        details = vars(self).get("details", {})
        if name not in details:
            raise AttributeError(f"the result has no '{name}'. {suggestion(name, details)}")
        return details[name]

    def __repr__(self) -> str:
        figures = "".join(f", {key}={v:.6g}" for key, v in self.details.items() if isinstance(v, float))
        return f"Findings(method={self.method!r}, status={self.status!r}{figures})"

    def to_json(self) -> dict[str, Any]:
        unused = {"pf", "beta", "ci95", "alpha2", "design_point", *["limit_state"] * (not self.limit_state)}
        return {k: value for k, value in super().to_json().items() if k not in unused or k in self.details}


class AnalysisError(RuntimeError):
    """An analysis gave no number. `result` is its record, with the reason and the cost."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return " ".join(self.result.warnings)


def rests_on_smoothness(unseen_pf: float | None, pf: float | None) -> bool:
    """Whether a region that no run has met could outweigh P_f, so that only smoothness speaks against one."""
    return bool(unseen_pf and pf and unseen_pf > pf)


def json_ready(value: Any) -> Any:
    """Plain lists, dicts and numbers, with null for what strict JSON cannot hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): json_ready(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
