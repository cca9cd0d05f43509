"""What a method sees: a function of standard normal space that is negative where the part fails."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np

from profes_py.arrays import Floats
from profes_py.problem.differences import FINE, Precision

DIFFERENCE_STEP = FINE.step
_BATCH_NUMBERS = 4_000_000


class NoAnswer(Exception):
    """There is no P_f to give. The message says why and what to try; `details` holds what was found."""

    def __init__(self, message: str, details: Mapping[str, object] | None = None) -> None:
        super().__init__(message)
        self.details = details or {}


class Space(ABC):
    """Points are rows. The function is made of terms, such as the modes of a system."""

    dimension: int
    precision = Precision()  # only a space with its own ever changes it
    is_exact = True  # false for a surrogate

    @abstractmethod
    def terms(self, u: Floats) -> Floats:
        """A row of terms for each point; NaN where the model has no answer."""

    def combine(self, terms: Floats) -> Floats:
        return terms[:, 0]

    @property
    def remaining(self) -> float:
        """How many more points may be asked for."""
        return math.inf

    @property
    def spent(self) -> int:
        return 0

    def margins(self, terms: Floats) -> Floats:
        """The function's values. A point with no answer is minus infinity, so it never passes as safe."""
        values = self.combine(terms)
        defined = np.isfinite(values)
        return values if defined.all() else np.where(defined, values, -np.inf)

    def probe(self, u: Floats) -> Floats:
        """The margins at trial points, where a failed evaluation need not end the analysis."""
        return self.margins(self.terms(u))

    def at(self, u: Floats) -> float:
        """The margin at a point of a search, which follows the value and does not count its sign."""
        with self.searching():
            return float(self.probe(u[None])[0])

    def gradient(self, u: Floats, value: float | None = None) -> Floats:
        value = self.at(u) if value is None else value
        return FINE.slopes(value, self.probe(u + FINE.offsets(self.dimension)))

    def gradients(self, points: Floats) -> Floats:
        """At points near the latest gradient's, in one batch, so that workers can share it."""
        stencil = self.precision.stencil
        offsets = stencil.offsets(self.dimension)
        offsets = offsets if stencil.central else np.vstack([offsets, np.zeros(self.dimension)])
        step = max(_BATCH_NUMBERS // offsets.size, 1)
        batches = ((points[i : i + step, None] + offsets) for i in range(0, len(points), step))
        values = [self.probe(batch.reshape(-1, self.dimension)) for batch in batches]
        found = np.concatenate([np.empty(0), *values]).reshape(-1, len(offsets))
        slopes = [stencil.slopes(row[-1], row if stencil.central else row[:-1]) for row in found]
        return np.reshape(slopes, points.shape)

    @contextmanager
    def needing_all(self) -> Iterator[None]:
        """For samples of which any failed one will be refused, so that no solver need run the rest."""
        yield

    def roughly(self, slack: float = 0.0) -> AbstractContextManager[None]:
        """For trial points that need only their sign, or else their margin to within `slack`."""
        return nullcontext()

    def searching(self) -> AbstractContextManager[None]:
        """For points that show where to sample, and are not counted as samples themselves."""
        return nullcontext()

    def refuse_undefined(self) -> None:
        """Failed evaluations weigh on the answer: stop, unless the study chose to count them as failures."""
        return


class Surface(Space):
    """A cheap function, such as a surrogate."""

    def __init__(self, function: Callable[[Floats], Floats], dimension: int) -> None:
        self._function, self.dimension = function, dimension

    def terms(self, u: Floats) -> Floats:
        return self._function(u)[:, None]


class _Wrapper(Space):
    """Another space, of which a subclass changes one thing."""

    def __init__(self, space: Space) -> None:
        self._space, self.dimension, self.precision = space, space.dimension, space.precision
        self.is_exact = space.is_exact

    def terms(self, u: Floats) -> Floats:
        return self._space.terms(u)

    def margins(self, terms: Floats) -> Floats:
        return self._space.margins(terms)

    def gradient(self, u: Floats, value: float | None = None) -> Floats:
        return self._space.gradient(u, value)

    def gradients(self, points: Floats) -> Floats:
        return self._space.gradients(points)

    @property
    def remaining(self) -> float:
        return self._space.remaining

    @property
    def spent(self) -> int:
        return self._space.spent

    def roughly(self, slack: float = 0.0) -> AbstractContextManager[None]:
        return self._space.roughly(slack)

    def searching(self) -> AbstractContextManager[None]:
        return self._space.searching()

    def refuse_undefined(self) -> None:
        self._space.refuse_undefined()


class Limited(_Wrapper):
    """The same function with a smaller budget, so that one step of a method leaves room for the others."""

    def __init__(self, space: Space, allowance: float) -> None:
        super().__init__(space)
        self._limit = space.spent + allowance

    @property
    def remaining(self) -> float:
        return max(min(self._space.remaining, self._limit - self.spent), 0)


class Flipped(_Wrapper):
    """Negative where the part survives: the rare event, when failure is the common one."""

    def margins(self, terms: Floats) -> Floats:
        values = -self._space.margins(terms)
        return np.where(values == 0, -1e-300, values)  # a margin of exactly zero is survival

    def gradient(self, u: Floats, value: float | None = None) -> Floats:
        return -self._space.gradient(u, None if value is None else -value)

    def gradients(self, points: Floats) -> Floats:
        return -self._space.gradients(points)
