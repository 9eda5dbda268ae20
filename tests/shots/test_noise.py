"""The fused sampler's noise is unbiased and independent."""

import numpy as np
import pytest
import scipy.stats

from helpers import FALSE_ALARM, assert_rate
from sweep_sinter._jit.lanes import unpack_lanes, zero_rows
from sweep_sinter._shots.noise import COMMON, Noise, Randomness
from sweep_sinter._util.sparse import from_table


def draw(probabilities, targets, rounds):
    """(rounds, rows, shots)"""
    count = targets.max() + 1
    noise = Noise(np.broadcast_to(probabilities, len(targets)), from_table(targets, count), Randomness(0))
    rows = zero_rows(rounds * count, 512).reshape(rounds, count, 8)
    for layer in rows:
        noise.add_to(layer)
    return unpack_lanes(rows.reshape(-1, 8), 512).reshape(rounds, count, 512)


@pytest.mark.parametrize("p", [1e-5, 1e-3, COMMON, 1.01 * COMMON, 0.05, 0.2, 1 / 3, 0.5, 0.9, 0.999])
@pytest.mark.parametrize("stride", [1, 2])
def test_rate_overall_by_row_by_shot_and_in_pairs(p, stride):
    bits = draw(p, stride * np.arange(300)[:, None], 100)
    assert stride == 1 or not bits[:, 1::2].any()
    bits = bits[:, ::stride]
    assert_rate(bits.sum(), bits.size, p)
    for axis in range(3):
        rows = np.moveaxis(bits, axis, 0).reshape(bits.shape[axis], -1)
        counts, law = rows.sum(axis=1), scipy.stats.binom(rows.shape[1], p)
        assert 2 * min(law.cdf(counts.min()), law.sf(counts.max() - 1)) * len(counts) > FALSE_ALARM
        both = rows[::2] & rows[1::2]
        assert_rate(both.sum(), both.size, p * p)


def test_one_in_a_billion():
    """1e11 bits, of which 100 should be set. Two hits on one bit have a probability of 1e-4."""
    count, rounds = 100_000, 2000
    noise = Noise(np.full(count, 1e-9), from_table(np.arange(count)[:, None], count), Randomness(0))
    rows = zero_rows(count, 512)
    for _ in range(rounds):
        noise.add_to(rows)
    assert_rate(unpack_lanes(rows, 512).sum(), count * 512 * rounds, 1e-9)


def test_mixed_faults_toggle_all_their_targets():
    rates = np.repeat([0, 1, 0.001, 0.02, 0.3], 40)
    targets = np.stack([np.arange(200), np.where(np.arange(200) % 40 < 20, 200 + np.arange(200), -1)], axis=1)
    bits = draw(rates, targets, 50)
    paired = targets[:, 1] >= 0
    assert np.array_equal(bits[:, targets[paired, 0]], bits[:, targets[paired, 1]])
    for start in range(0, 200, 20):
        assert_rate(bits[:, start : start + 20].sum(), 50 * 20 * 512, rates[start])
