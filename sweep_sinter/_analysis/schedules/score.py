"""An order's score: how often its circuit would fail if each error gave way to an erasure that is as harmful.

Where failures can be counted, they come from a great many heavy logical errors that overlap, and not from the
few lightest. Erasures weigh those rightly, and `erase` needs far less time than a decoder. All that the score
knows of the noise comes from the circuit's error model.
"""

import dataclasses
import re
from collections.abc import Iterator

import numpy as np
import stim
from scipy.sparse import csr_array

from sweep_sinter._circuits.memory import Memory
from sweep_sinter._circuits.ordering.erasure import erase
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._codes.css import CssCode
from sweep_sinter._dem.flat import Model, flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._io.models import model_of_circuit
from sweep_sinter._util.masks import mask_codes
from sweep_sinter._util.sparse import distinct_rows, merge_equal, row_codes

RHO = 1 / 3  # Of Gallager's function. 1 would suit the lowest noise, and 0 the threshold.
PERCENT = 90  # As for `erase`.
COLUMNS_A_BATCH = 1 << 16  # Over all its trials.
FEWEST_TRIALS, MOST_STEPS = 4, 1 << 29  # Of a batch.
NEGLIGIBLE = 1e-4  # A basis that fails so much less often than the other gets only one batch.


@dataclasses.dataclass(frozen=True)
class ErasureModel:
    """What the checks of one basis see of a model. Its columns are the distinct errors there."""

    symptoms: csr_array
    classes: np.ndarray
    rates: np.ndarray

    @staticmethod
    def of(model: Model, is_own: np.ndarray, is_herald: np.ndarray, observables: int) -> "ErasureModel":
        """A column's rate is that of the erasure with the same value of Gallager's function.

        It has a term for each set of heralds that may come with the column, so a heralded erasure gets just
        its own rate. The other basis's detectors are left out. They say least in the noisy shots that fail,
        and a score that trusted them ranked orders less well.
        """
        symptoms, classes = model.symptoms[:, is_own], mask_codes(model.flips & observables)
        seen, shown = row_codes(symptoms) ^ classes.view(np.int64), row_codes(model.symptoms[:, is_herald])
        errors, alike = distinct_rows(np.column_stack([seen, shown]))
        seen, shown, probabilities = seen[errors], shown[errors], np.bincount(alike, model.probabilities)
        first, column = merge_equal(seen)
        heralds = merge_equal(shown)[1]
        without = np.bincount(heralds, probabilities * (seen == 0))[heralds]
        without[shown == 0] = 1 - np.minimum(probabilities[shown == 0], 0.5)
        terms = _gallager(probabilities, without)
        erased = np.minimum(np.bincount(column, terms), 0.999)
        is_kept = (seen[first] != 0) & (erased > 0)
        kept = errors[first[is_kept]]
        return ErasureModel(symptoms[kept], classes[kept], -np.log1p(-erased[is_kept]))

    def failure(self, random: np.random.RandomState) -> float:
        """From one batch of trials."""
        if not self.classes.any():
            return 0.0
        trials = max(FEWEST_TRIALS, COLUMNS_A_BATCH // len(self.rates))
        return erase(self.symptoms, self.classes, self.rates, trials, PERCENT, MOST_STEPS, random).failure()


def _gallager(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """How much an outcome adds to the rate of erasure, if its two causes have these probabilities."""
    mixed = (first ** (1 / (1 + RHO)) + second ** (1 / (1 + RHO))) ** (1 + RHO)
    return np.maximum(mixed - first - second, 0) / (2**RHO - 1)


def erasure_models(code: CssCode, memory: Memory, schedule: CnotSchedule) -> list[ErasureModel]:
    """For the X checks and for the Z checks, over the memory's rounds and under its noise."""
    both = dataclasses.replace(memory, basis="both", detectors="all")
    circuit = stim.Circuit(both.text(code, schedule))
    model = flatten(parse(model_of_circuit(circuit)), shorten=False)
    is_check = np.array([not tag for tag in re.findall(r"DETECTOR(\[herald\])?", str(circuit.flattened()))])
    is_x = (np.cumsum(is_check) - 1) % (len(code.x) + len(code.z)) < len(code.x)
    count = code.x.logicals.shape[0]
    return [
        ErasureModel.of(model, is_check & is_x, ~is_check, 2**count - 1),
        ErasureModel.of(model, is_check & ~is_x, ~is_check, 2**count - 1 << count),
    ]


def scores(models: list[ErasureModel], random: np.random.RandomState) -> Iterator[float]:
    """Independent estimates of the score, which is the sum over both bases. Each is from one batch."""
    firsts = [model.failure(random) for model in models]
    yield sum(firsts)
    weighty = [model for model, first in zip(models, firsts) if first >= NEGLIGIBLE * max(firsts)]
    while True:
        yield sum(model.failure(random) for model in weighty)
