"""Which of a model's responses a limit state hangs on most, so that views can point at the right place."""

from collections.abc import Mapping, Sequence

import numpy as np

from profes_py.ordering import reachable
from profes_py.problem.cache import Cache
from profes_py.problem.chain import Batch, Chain
from profes_py.problem.function import FormulaModel
from profes_py.problem.problem import Problem, wiring_of
from profes_py.variables.variables import central_values

_NUDGE = 0.01


def chain_of(problem: Problem, limit_state: str) -> tuple[Chain, list[str]]:
    """The models that a limit state needs, ending in its terms, and the names of those."""
    wiring = wiring_of(problem)
    terms = wiring.limit_states[limit_state].terms
    names = [f"term {number}" for number in range(len(terms))]
    return Chain([*wiring.chain.models, *map(FormulaModel, names, terms)]).leading_to(names), names


def read_by(chain: Chain, terms: Sequence[str]) -> set[str]:
    return set(reachable(terms, {name: model.inputs for model in chain.models for name in model.outputs}))


def leading_response(
    problem: Problem, limit_state: str, point: Mapping[str, float], among: Sequence[str], cache: Cache
) -> str:
    """The one whose growth at `point` does most to the term nearest to its limit; "" if none is read."""
    if limit_state not in problem.limit_states:
        return ""
    chain, terms = chain_of(problem, limit_state)
    read = [name for name in among if name in read_by(chain, terms)]
    if len(read) < 2:
        return next(iter(read), "")
    values = {**central_values(wiring_of(problem).variables), **problem.constants, **point}
    table = Batch({name: np.array([value]) for name, value in values.items()}, 1)
    for model in chain.models:
        inputs = {name: table.columns[name] for name in model.inputs}
        if (found := cache.near_enough(model, inputs)) is not None:
            table.columns.update(found)
        else:
            Chain([model]).run(table, cache)
    later = Chain([m for m in chain.models if not m.expensive and set(m.outputs).isdisjoint(among)])

    def effect(name: str) -> float:
        nudged = Batch({**table.columns, name: table.columns[name] * (1 + _NUDGE)}, 1)
        later.run(nudged, cache)
        before, after = (np.array([each.columns[term][0] for term in terms]) for each in (table, nudged))
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(np.abs(after - before) / (np.abs(before) + 1e-300)).max())

    return max(read, key=effect)
