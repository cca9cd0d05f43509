"""The modes next to a wanted one, followed by their shapes through crossings and veering.

Frequency k has a kink wherever another mode takes place k, so it cannot be interpolated. A block of
neighbouring modes is written instead as the symmetric matrix Q diag(f^p) Q', where the rotation Q takes
their shapes nearest to those at the start (des Cloizeaux's effective Hamiltonian). That matrix is smooth
in the parameters, and its eigenvalues give the block's frequencies exactly.
"""

from collections.abc import Mapping

import numpy as np

from profes_py.arrays import Floats
from profes_py.errors import InputError, SampleError
from profes_py.fields.responses import MAX_MODES
from profes_py.fields.solution import Modes
from profes_py.fields.solver import Preload, Sample

MOST_FOLLOWED = 32  # each sample costs eigenproblems of this size
_MOST_OPTIONAL = 8  # the largest block that is worth having for points beyond the core
_FIRST_SURVEY, _MOST_SURVEY = 6, 48  # modes above the highest wanted; Lanczos finds a few almost for free
_SPARE = 2  # modes solved above a block, so that one which passes it is seen
_TWINS = 1.01  # frequencies within this ratio mix at the slightest change, so a block does not part them
_MIXED = 0.15  # the share of a shape that has changed places, from which two modes count as veering
_FOUND = 0.5  # the share of a shape that other modes must span for it to be among them


class Neighbours:
    """The lowest modes at the start, and for each response the `blocks` of them that are followed.

    `wanted` is each response's place among the modes, from zero. Every solve notes the modes that a block
    lacks, and `widen` takes them in.
    """

    def __init__(self, start: Sample, wanted: Mapping[str, int], preload: Preload) -> None:
        self.wanted, self.preload, self._mass_times = wanted, preload, start.mass_product(preload)
        # 1/f² is nearly linear in masses and flexibilities. Under load f² is, and it stays so up to buckling.
        # One over a buckling factor is linear in the loads.
        self.power = -1 if preload.buckling else 2 if preload.prestressed else -2
        self._least, self._extra, self._stranger = max(wanted.values()) + 1, _FIRST_SURVEY, False
        self._survey(start)
        self.blocks = {name: self._with_twins(place, place) for name, place in wanted.items()}
        self._needed, self._count = dict(self.blocks), 0

    @property
    def count(self) -> int:
        """How many modes to solve for, so that those of the blocks are likely to be among them."""
        return max(self._count, max(block[-1] for block in self.blocks.values()) + 1 + _SPARE)

    def survey_more(self, start: Sample) -> bool:
        """Whether there were more modes to take in, within the limit."""
        if self.is_complete or self._extra >= _MOST_SURVEY or len(self.frequencies) >= MAX_MODES:
            return False
        self._extra *= 2
        self._survey(start)
        return True

    def spans(self, sample: Sample) -> bool:
        """Whether the survey has each of this sample's modes that is as low as a wanted one was at first."""
        modes = self._lowest(sample, len(self.frequencies))
        low = modes.frequencies <= self.frequencies[self._least - 1]
        return not low.all() and bool((self._overlaps(modes)[1].sum(axis=0)[low] > _FOUND).all())

    def widen(self, start: Sample) -> bool:
        """Follow the modes that solves have called for. Whether anything changed."""
        changed = (self._stranger and self.survey_more(start)) or self._needed != self.blocks
        self.blocks, self._stranger = dict(self._needed), False
        return changed

    def matrices(self, sample: Sample, essential: bool) -> dict[str, tuple[Floats, float, bool]]:
        """For each response: its block's matrix, its frequency, and whether the matrix gives that frequency.

        A point that is not `essential` is too unlikely to be worth a large block or a longer survey.
        """
        followed = sorted({place for block in self.blocks.values() for place in block})
        self._count = self.count
        while True:  # a followed mode may have risen past several others
            modes = self._lowest(sample, self._count)
            overlaps, shares = self._overlaps(modes)
            most = len(self.frequencies) + _MOST_OPTIONAL
            if shares[followed].sum(axis=1).min() > _FOUND or self._count >= most:
                break
            self._count = min(2 * self._count, most)
        found = {}
        for name, block in self.blocks.items():
            place = self.wanted[name]
            if len(modes.frequencies) < len(block):
                raise SampleError("the model has fewer modes here than at the start")
            chosen = np.sort(np.argsort(-shares[block].sum(axis=0), kind="stable")[: len(block)])
            left, _, right = np.linalg.svd(overlaps[block][:, chosen])
            rotation, ratios = left @ right, modes.frequencies[chosen] / self.frequencies[place]
            frequency = float(modes.frequencies[place])
            right_one = bool(abs(modes.frequencies[chosen[place - block.start]] / frequency - 1) < 1e-9)
            self._note(name, shares, right_one, essential)
            found[name] = rotation * ratios**self.power @ rotation.T, frequency, right_one
        return found

    def _note(self, name: str, shares: Floats, right_one: bool, essential: bool) -> None:
        """A block needs each mode that has reached the wanted place, from above or from below."""
        place, block, needed = self.wanted[name], self.blocks[name], self._needed[name]
        fallen = np.flatnonzero(shares[:, : place + 1].sum(axis=1) > _MIXED)
        risen = np.flatnonzero(shares[:place, :place].sum(axis=1) < 1 - _MIXED)
        first, last = int(risen.min(initial=block[0])), int(fallen.max(initial=block[-1]))
        if not right_one and (shares[:, : place + 1].sum(axis=0) < _FOUND).any():
            self._stranger |= essential
        elif not right_one and (first, last) == (block[0], block[-1]):
            first, last = max(first - 1, 0), min(last + 1, len(self.frequencies) - 1)
        wider = self._with_twins(min(first, needed[0]), max(last, needed[-1]))
        if len(wider) <= (MOST_FOLLOWED if essential else _MOST_OPTIONAL):
            self._needed[name] = wider

    def _with_twins(self, first: int, last: int) -> range:
        twins = self.frequencies[1:] < _TWINS * self.frequencies[:-1]
        while first > 0 and twins[first - 1] and last - first + 1 < MOST_FOLLOWED:
            first -= 1
        while last < len(twins) and twins[last] and last - first + 1 < MOST_FOLLOWED:
            last += 1
        return range(first, last + 1)

    def _survey(self, start: Sample) -> None:
        count = min(self._least + self._extra, MAX_MODES)
        modes = self._lowest(start, count)
        self.frequencies, self.is_complete = modes.frequencies[:count], len(modes.frequencies) < count
        self._shapes = modes.vectors[:count]

    def _overlaps(self, modes: Modes) -> tuple[Floats, Floats]:
        """By (mode at the start, mode here): the mass products, and the modal assurance criterion."""
        shapes = modes.vectors.T
        momenta = self._mass_times(shapes)
        overlaps, masses = self._shapes @ momenta, np.einsum("im,im->m", shapes, momenta)
        return overlaps, overlaps**2 / np.maximum(masses, 1e-300)

    def _lowest(self, sample: Sample, count: int) -> Modes:
        """So many modes, or as many as the model has."""
        try:
            return sample.modes(count, self.preload)
        except (InputError, SampleError):
            modes, enough = sample.modes(self._least, self.preload), self._least
        while count - enough > 1:
            middle = (enough + count) // 2
            try:
                modes, enough = sample.modes(middle, self.preload), middle
            except (InputError, SampleError):
                count = middle
        return modes
