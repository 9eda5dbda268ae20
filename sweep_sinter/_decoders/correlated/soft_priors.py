"""Decodes with priors for each shot. It is to those what `normalise` is to a model's own."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import Wanted
from sweep_sinter._decoders.correlated.driver import Driver
from sweep_sinter._decoders.correlated.problem.priors_kernel import (
    INVALID,
    LEAST_PRIOR,
    LIKELY,
    to_halves,
)
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._dem.flat import flatten, unrolled
from sweep_sinter._dem.parse import DemBlock, Loop, ParsedDem
from sweep_sinter._jit.lanes import WIDE
from sweep_sinter._util.matrix_arguments import check_probabilities

_STAND_IN = 1e-3  # For an error that cannot happen, or is certain, in the tables that all shots share.


class SoftEngine:
    def __init__(self, dem: ParsedDem, own: Driver, driver_for: Callable[..., Driver]) -> None:
        """`own` is the driver for the model's own priors. It serves here too, if it has every error."""
        self._dem = dem
        self._driver_for = driver_for
        items = list(_with_every_error(dem.items))
        is_same = len(items) == len(dem.items) and all(new is old for new, old in zip(items, dem.items))
        self._driver = own if is_same else driver_for(dataclasses.replace(dem, items=items))

    def decode(self, syndromes: np.ndarray, priors: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """As `CorrelatedEngine.decode_to_errors`."""
        stuck, size = np.zeros(len(syndromes), bool), min(self._driver.lanes, WIDE)
        for start in range(0, len(syndromes), size):
            shots = slice(start, start + size)
            own = priors if len(priors) == 1 else priors[shots]
            stuck[shots] = self._decode_block(syndromes[shots], own, errors[shots])
        return stuck

    def _decode_block(self, syndromes: np.ndarray, priors: np.ndarray, errors: np.ndarray) -> np.ndarray:
        width = (priors.shape[1] // LANES + 1) * LANES
        halves, kinds = np.empty((len(priors), width), np.int16), np.empty(len(priors), np.int64)
        to_halves(np.ascontiguousarray(priors), halves, kinds)
        if INVALID in kinds:
            check_probabilities("priors", priors)
        rare = syndromes
        if LIKELY in kinds:  # Those errors are taken to occur, and the decoder looks for the exceptions.
            errors[:] = is_likely = priors > 0.5
            rare = syndromes ^ ((csr_array(is_likely, dtype=np.uint8) @ self._symptoms).toarray() % 2 == 1)
        block = self._driver.decode(rare, Wanted.ERRORS, errors=errors, priors=halves)

        # An error that is all but impossible may have passed for a lighter one than it is.
        shots, chosen = block.pairs[: block.num_committed].T
        used = priors[shots % len(priors), chosen]
        for shot in set(shots[np.minimum(used, 1 - used) < LEAST_PRIOR].tolist()):
            exact, own = (
                self._driver_for(self._with_priors(priors[shot % len(priors)]), code=None),
                slice(shot, shot + 1),
            )
            errors[own] = 0
            block.stuck[own] = exact.decode(syndromes[own], Wanted.ERRORS, errors=errors[own]).stuck
        return block.stuck

    @functools.cached_property
    def _listed(self) -> DemBlock:
        return unrolled(self._dem.items)

    def _with_priors(self, priors: np.ndarray) -> ParsedDem:
        probabilities = self._listed.probabilities.copy()
        probabilities[~np.isnan(probabilities)] = priors
        block = dataclasses.replace(self._listed, probabilities=probabilities)
        return dataclasses.replace(self._dem, items=[block])

    @functools.cached_property
    def _symptoms(self) -> csr_array:
        """(errors, detectors)"""
        return flatten(self._with_priors(np.ones(self._dem.num_errors)), shorten=False).symptoms


def _with_every_error(items: Sequence[DemBlock | Loop]) -> Iterator[DemBlock | Loop]:
    """No error of the result is dropped, merged in a loop, or taken to occur. What is so already is kept."""
    for item in items:
        if isinstance(item, Loop):
            body = list(_with_every_error(item.body))
            is_same = all(new is old for new, old in zip(body, item.body))
            loop = item if is_same else Loop(body, item.repetitions)
            yield loop if unrolled(body).shift else unrolled([loop])
        elif ((item.probabilities == 0) | (item.probabilities > 0.5)).any():
            rare = np.minimum(item.probabilities, 1 - item.probabilities)
            yield dataclasses.replace(item, probabilities=np.where(rare == 0, _STAND_IN, rare))
        else:
            yield item
