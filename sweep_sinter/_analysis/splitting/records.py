"""What each job of an estimate finds. These are the lines of the resume file."""

import dataclasses
import functools
import operator
from typing import NamedTuple

import numpy as np


class Fault(NamedTuple):
    probability: float
    detectors: tuple[int, ...]
    flips: int  # The observables, as a bit mask.


class FailingSet(NamedTuple):
    faults: tuple[Fault, ...]
    share_failing: float  # Of repeated decodings.

    @property
    def detectors(self) -> list[int]:
        return sorted(functools.reduce(operator.xor, (set(fault.detectors) for fault in self.faults), set()))

    @property
    def flips(self) -> int:
        return functools.reduce(operator.xor, (fault.flips for fault in self.faults), 0)


class Findings(NamedTuple):
    least_rate: float
    lightest: tuple[FailingSet, ...]


@dataclasses.dataclass(frozen=True)
class Pilot:
    """A pilot run, which chooses the tempering schedule."""

    seconds: float
    scale: float  # These two are from `find_start`.
    tempering: float | None
    overhead: float  # What a call of the decoder costs in itself, in shots.


@dataclasses.dataclass(frozen=True)
class Count:
    """Direct sampling, on the tempering schedule of this scale."""

    seconds: float
    scale: float
    tempering: float
    mean_faults: float
    shots: int
    failures: int


@dataclasses.dataclass(frozen=True)
class Search:
    seconds: float
    findings: Findings


@dataclasses.dataclass(frozen=True)
class Population:
    seconds: float
    scale: float
    size: int
    moves: int
    temperings: tuple[float, ...]
    log_rates: tuple[float, ...]
    findings: Findings

    @property
    def effort(self) -> int:
        return self.size * self.moves

    def log_rate_at(self, tempering: float) -> float:
        return float(np.interp(tempering, self.temperings[::-1], self.log_rates[::-1]))


Record = Pilot | Count | Search | Population
