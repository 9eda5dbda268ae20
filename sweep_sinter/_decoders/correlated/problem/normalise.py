"""Puts a detector error model into the one form that the rest of the decoder takes."""

import dataclasses

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._dem.flat import Model
from sweep_sinter._util.sparse import from_pairs, merge_equal, reduce_rows, row_weights


@dataclasses.dataclass(frozen=True, eq=False)
class NormalisedModel(Model):
    """An error that is likelier than not is taken to occur, and its absence is then the rare event.

    So each error has a probability above 0 and at most 1/2. It flips a detector, and is not decomposed.
    Duplicates remain, and are merged in each window.

    Attributes:
        likely: The model of the likely errors alone.
        expected_events: For each detector of the flat model, whether they flip it.
        undetectable_llr: The least LLR of an error that flips observables and no detector, or infinity.
    """

    likely: Model
    expected_events: np.ndarray
    undetectable_llr: float


def normalise(model: Model) -> NormalisedModel:
    is_likely = model.probabilities > 0.5
    probabilities = np.where(is_likely, 1 - model.probabilities, model.probabilities)
    likely = model.where(is_likely)
    events = np.bincount(likely.symptoms.indices, minlength=model.num_detectors) % 2 == 1
    is_seen = row_weights(model.symptoms) > 0
    normal = dataclasses.replace(model, probabilities=probabilities).where(is_seen & (probabilities > 0))
    unseen = ~is_seen & (model.flips != 0)
    undetectable = _least_llr(model.flips[unseen], probabilities[unseen])
    return NormalisedModel(
        **vars(normal), likely=likely, expected_events=events, undetectable_llr=undetectable
    )


def _least_llr(flips: np.ndarray, probabilities: np.ndarray) -> float:
    first, group = merge_equal(flips)
    groups = from_pairs(group, np.arange(len(group)), (len(first), len(group)))
    return float(llrs_of(merged_probabilities(groups, probabilities)).min(initial=np.inf))


def llrs_of(probabilities: np.ndarray) -> np.ndarray:
    """In nats. The LLR of an error, ln((1 - p) / p), is also called its weight."""
    with np.errstate(divide="ignore"):
        return np.log1p(-probabilities) - np.log(probabilities)


def merged_probabilities(groups: csr_array, probabilities: np.ndarray) -> np.ndarray:
    """`odd_probabilities` for probabilities up to 1/2, which keeps its precision however small they are."""
    with np.errstate(divide="ignore"):
        return -np.expm1(reduce_rows(np.add, groups, np.log1p(-2 * probabilities))) / 2
