"""A detector error model as arrays, with its loops still folded."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np
import stim
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._dem import parse_kernel
from sweep_sinter._io.limits import Loops
from sweep_sinter._util.masks import to_masks
from sweep_sinter._util.sparse import distinct_values, from_rows, transposed

MAX_OBSERVABLES = 10**5  # A mask takes memory for every observable before its last.
MAX_FLAT_SIZE = 10**8  # Detectors and mechanisms held at once.


@dataclasses.dataclass(frozen=True, eq=False)
class DemBlock:
    """Lines of a DEM with no loop among them. Detector numbers and coordinates count from the first.

    A mechanism is one component, or as many as `^` separates.
    """

    probabilities: np.ndarray  # (components,): NaN for all but the first of a mechanism
    symptoms: csr_array  # (components, detectors)
    flips: np.ndarray  # (components,): the observables flipped, as a bit mask
    declared: np.ndarray  # (declarations,): detector numbers
    coords: np.ndarray  # (declarations, dimension), NaN where not given
    shift: int = 0  # How far it moves detector numbers on,
    coord_shift: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros(0))  # and coordinates.

    @property
    def num_errors(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.probabilities)))

    @property
    def reach(self) -> int:
        """One more than the highest detector number it mentions."""
        return max(self.symptoms.shape[1], int(self.declared.max(initial=-1)) + 1)


@dataclasses.dataclass(frozen=True, eq=False)
class Loop:
    body: Sequence["DemBlock | Loop"]
    repetitions: int


@dataclasses.dataclass(frozen=True, eq=False)
class ParsedDem:
    """The counts are Stim's: with every loop unrolled, and with the errors of probability 0."""

    items: Sequence[DemBlock | Loop]
    num_detectors: int
    num_observables: int
    num_errors: int


def from_matrices(checks: csr_array, probabilities: np.ndarray, observables: csr_array) -> ParsedDem:
    """The model with an error for each column."""
    detectors, errors = checks.shape
    flips, no_coords = to_masks(transposed(observables)), np.zeros((detectors, 0))
    block = DemBlock(probabilities, transposed(checks), flips, np.arange(detectors), no_coords)
    return ParsedDem([block], detectors, observables.shape[0], errors)


def parse(dem: stim.DetectorErrorModel) -> ParsedDem:
    """Reads the model's text, which is far quicker than walking its instructions from Python."""
    if not isinstance(dem, stim.DetectorErrorModel):
        raise ValueError(
            f"Expected a stim.DetectorErrorModel, not a {type(dem).__name__}. "
            "A circuit gives one with circuit.detector_error_model()."
        )
    if dem.num_observables > MAX_OBSERVABLES:
        raise ValueError(
            f"The model has {dem.num_observables} observables, up to L{dem.num_observables - 1}, and the "
            f"limit is {MAX_OBSERVABLES:,}. Number them from zero, with no gaps."
        )
    lines = _Lines(str(dem.without_tags()).replace(" ^ ", "\nerror(nan) "), dem.num_observables)
    stack: list[tuple[list[DemBlock | Loop], int]] = [([], 1)]
    loops = Loops()
    start = 0
    for line in np.flatnonzero(np.isin(lines.initials, list(b"rs}"))).tolist():
        block = lines.block(start, line)
        start = line + 1
        words = lines.words(line)
        if words[0].startswith("shift_detectors"):
            block = dataclasses.replace(block, shift=int(words[-1]), coord_shift=lines.numbers_of(line))
        stack[-1][0].append(block)
        if words[0] == "repeat":
            loops.open(int(words[1]))
            stack.append(([], int(words[1])))
        elif words[0] == "}":
            loops.close()
            loop = Loop(*stack.pop())
            stack[-1][0].append(loop)
    items = [*stack[0][0], lines.block(start, len(lines.initials))]
    return ParsedDem(items, dem.num_detectors, dem.num_observables, dem.num_errors)


class _Lines:
    """A line's first letter tells its instruction: error, detector, repeat or shift_detectors."""

    def __init__(self, model: str, num_observables: int) -> None:
        self._text = text = model.encode() + b"\n"
        characters = np.frombuffer(text, np.uint8)
        table = np.empty((text.count(b"\n") + 1, 4), np.int64)
        numbers = np.empty((text.count(b"(") + text.count(b","), 3), np.int64)
        self._detectors = np.empty(text.count(b"D"), np.int64)
        observables = np.empty(text.count(b"L"), np.int64)
        parse_kernel.scan(characters, table, numbers, self._detectors, observables)
        counts = np.diff(table[:, parse_kernel.FIRST_OBSERVABLE])
        self._flips = to_masks(from_rows(observables, counts, num_observables))
        self._starts = table[:, parse_kernel.START]
        self._first_number = table[:, parse_kernel.FIRST_NUMBER]
        self._first_detector = table[:, parse_kernel.FIRST_DETECTOR]
        self.initials = characters[self._starts[:-1]]
        # A model has few distinct numbers, so Python can convert those.
        examples, which = distinct_values(numbers[:, parse_kernel.HASH])
        self._numbers = np.array([float(text[start:stop]) for start, stop, _ in numbers[examples].tolist()])[
            which
        ]

    def words(self, line: int) -> list[str]:
        return self._text[self._starts[line] : self._starts[line + 1]].decode().split()

    def numbers_of(self, line: int) -> np.ndarray:
        return self._numbers[self._first_number[line] : self._first_number[line + 1]]

    def block(self, start: int, stop: int) -> DemBlock:
        is_error = self.initials[start:stop] == ord("e")
        errors = start + np.flatnonzero(is_error)
        bounds = self._first_detector[start : stop + 1]
        weights = np.diff(bounds)
        detectors = self._detectors[bounds[0] : bounds[-1]][np.repeat(is_error, weights)]
        symptoms = from_rows(detectors, weights[is_error], int(detectors.max(initial=-1)) + 1)

        declarations = start + np.flatnonzero(self.initials[start:stop] == ord("d"))
        first = self._first_number[declarations]
        counts = self._first_number[declarations + 1] - first
        axes = np.arange(counts.max(initial=0))
        is_given = axes < counts[:, None]
        coords = np.full(is_given.shape, np.nan)
        coords[is_given] = self._numbers[(first[:, None] + axes)[is_given]]

        return DemBlock(
            probabilities=self._numbers[self._first_number[errors]],
            symptoms=symptoms,
            flips=self._flips[errors],
            declared=self._detectors[self._first_detector[declarations]],
            coords=coords,
        )


def join(blocks: Sequence[DemBlock]) -> DemBlock:
    """The blocks one after another."""
    offsets = [0, *itertools.accumulate(block.shift for block in blocks)]
    # As in Stim, a shift adds no detectors unless a later line mentions one.
    width = max((offset + block.reach for offset, block in zip(offsets, blocks) if block.reach), default=0)
    check_size(width)
    dimension = max(max(block.coords.shape[1], len(block.coord_shift)) for block in blocks)
    origin = np.zeros(dimension)
    symptoms, coords = [], []
    for offset, block in zip(offsets, blocks):
        part = block.symptoms
        symptoms.append(csr_array((part.data, part.indices + offset, part.indptr), (part.shape[0], width)))
        padding = ((0, 0), (0, dimension - block.coords.shape[1]))
        coords.append(np.pad(block.coords, padding, constant_values=np.nan) + origin)
        origin[: len(block.coord_shift)] += block.coord_shift
    return DemBlock(
        probabilities=np.concatenate([block.probabilities for block in blocks]),
        symptoms=sparse.vstack(symptoms, format="csr"),
        flips=np.concatenate([block.flips for block in blocks]),
        declared=np.concatenate([block.declared + offset for offset, block in zip(offsets, blocks)]),
        coords=np.concatenate(coords),
        shift=offsets[-1],
        coord_shift=origin,
    )


def check_size(size: int) -> None:
    if size > MAX_FLAT_SIZE:
        raise ValueError(
            f"The model is too large: the limit is {MAX_FLAT_SIZE:,} detectors or mechanisms held at once. "
            "Write its rounds as one REPEAT block, and keep it folded. sweep-match holds all the rounds, "
            "folded or not."
        )
