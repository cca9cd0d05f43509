"""The reduced basis of one response's field, and the response for many samples of its coordinates."""

import numpy as np

from profes_py.arrays import Floats, Integers
from profes_py.fields.reading import Reader
from profes_py.reduced.extremes import Extremes, fields_of

FLOOR = 2e-8  # the least that the solver and the truncated basis leave, relative to the response
_LEAST_SCALE = 1e-2  # of the field at a usual check, for a response that is nearly nil at the start


class Basis:
    """The field is `coefficients.T @ polynomials` in terms of orthonormal vectors.

    `sizes` is the most that each term can add to the response, for each part whose error is estimated
    apart; a static field is one part. `scale` is the usual size of the field. Only modes have no reader.
    """

    def __init__(
        self, reader: Reader | None, first: Floats, checked: Floats | None = None, precision: float = FLOOR
    ) -> None:
        self._negligible = precision / 5  # of the field's peak
        self.reader, self._shape = reader, first.shape
        usual = [first] if checked is None else [first, _LEAST_SCALE * checked]
        self._peak = max(float(np.abs(field).max()) for field in usual)
        self._store, self.rank = np.empty((8, first.size)), 0
        self.coefficients = np.empty((0, 0))
        self.sizes: list[Floats] = []
        self.scale = max(float(self.sizes_of(field).max()) for field in usual)

    @property
    def numbers(self) -> int:
        return self.rank * self._store.shape[1]

    @property
    def vectors(self) -> Floats:
        return self._store[: self.rank]

    @property
    def magnitude(self) -> float:
        """The usual size of the response."""
        return self.scale

    def sizes_of(self, field: Floats) -> Floats:
        """The most by which adding this field can change the response."""
        assert self.reader is not None
        return np.array([self.reader.size_of(field)])

    def shares(self, polynomials: Floats) -> Floats:
        """What each term adds on average over some points, relative to the response."""
        return np.asarray(np.ravel(self.sizes) / (self.scale or 1.0) * np.abs(polynomials).mean(axis=1))

    def bounded(self, coordinates: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """The response and the bound on its error, from the bounds by (part, sample)."""
        return self.values(coordinates), errors[0]

    def widening(self, coordinates: Floats, errors: Floats, exact: Floats) -> Floats:
        """The factor on `errors` at which the bound would just reach the exact response."""
        return np.asarray(np.abs(self.values(coordinates) - exact) / np.maximum(errors[0], 1e-100))

    def add(self, field: Floats, polynomials: Floats) -> None:
        """A new term, from the field at its node and the earlier terms' polynomials there."""
        vectors, rest = self._store[: self.rank], field.ravel()
        for _ in range(2):
            rest = rest - (vectors @ rest) @ vectors
        if np.abs(rest).max() > self._negligible * max(self._peak, np.abs(field).max()) or not self.rank:
            if self.rank == len(self._store):
                self._store = np.empty((2 * self.rank, field.size))
                self._store[: self.rank] = vectors
            self._store[self.rank] = rest / (np.linalg.norm(rest) or 1.0)
            self.rank += 1
            self.coefficients = np.pad(self.coefficients, ((0, 0), (0, 1)))
        vectors = self._store[: self.rank]
        surplus = vectors @ field.ravel() - polynomials @ self.coefficients
        self.coefficients = np.vstack([self.coefficients, surplus])
        self.sizes.append(self.sizes_of((surplus @ vectors).reshape(self._shape)))

    def settle(self, polynomials: Floats) -> None:
        """Turn the vectors to the principal directions of typical samples, which keeps searches short."""
        coordinates = self.coefficients.T @ polynomials
        turn = np.linalg.eigh(coordinates @ coordinates.T)[1][:, ::-1]
        self._store[: self.rank] = turn.T @ self._store[: self.rank]
        self.coefficients = self.coefficients @ turn
        # By (component, row, vector), so that a sample's components come out as whole columns.
        self.modes = np.ascontiguousarray(self._store[: self.rank].reshape(self.rank, *self._shape).T)
        self._extremes = Extremes(self.modes)

    def fields(self, coordinates: Floats, rows: Integers | slice = slice(None)) -> Floats:
        """By (sample, row, component), for coordinates by (vector, sample)."""
        return fields_of(self.modes[:, rows], coordinates)

    def values(self, coordinates: Floats, reader: Reader | None = None) -> Floats:
        """The response, or another statistic of the same field."""
        reader = reader or self.reader
        assert reader is not None
        return self._extremes.values(reader, coordinates)
