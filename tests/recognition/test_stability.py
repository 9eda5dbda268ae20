"""A small change to a model leaves its reading as it was, or gets it refused."""

import re

import numpy as np
import pytest
import stim

from helpers import circuit, decode, sample
from sweep_sinter._sinter.report import report

SOURCES = [
    circuit("cubic", "periodic", 3, 3, 0.01),
    circuit("cubic", "periodic", 3, 1, 0.01),
    circuit("cubic", "open", 4, 2, 0.01),
    circuit("rhombic", "periodic", 4, 2, 0.01),
]


def lines_of(source, has_coordinates):
    lines = str(source.detector_error_model().flattened()).split("\n")
    return lines if has_coordinates else [re.sub(r"detector\(.*\)", "detector", line) for line in lines]


def reading(lines):
    found = report(stim.DetectorErrorModel("\n".join(lines)))
    return [found[key] for key in ("lattice", "rounds", "observables")] if found["recognised"] else None


@pytest.mark.parametrize("seed", range(48))
def test_one_mechanism_more_or_less(seed):
    rng, source = np.random.default_rng(seed), SOURCES[seed % 4]
    lines = lines_of(source, has_coordinates=seed % 8 < 4)
    before, count = reading(lines), seed // 8 % 4
    if count:
        detectors = rng.choice(source.num_detectors, count, replace=False)
        lines.append(f"error(0.001) {' '.join(f'D{d}' for d in detectors)}")
    else:
        del lines[rng.integers(sum(line.startswith("error") for line in lines))]
    assert before is not None and reading(lines) in (before, None)


@pytest.mark.parametrize("has_coordinates", [False, True])
def test_a_noisy_reference_measurement_is_named(has_coordinates):
    found = report(
        stim.DetectorErrorModel("\n".join([*lines_of(SOURCES[0], has_coordinates), "error(0.001) D3"]))
    )
    assert not found["recognised"] and found["evidence"] == "`error(0.001) D3`"


@pytest.mark.parametrize("extra", ["error(0) D3", "error(0) L0", "error(0) D0 D200 ^ D7 L1"])
def test_a_mechanism_that_cannot_happen_changes_nothing(extra):
    lines, events = lines_of(SOURCES[0], False), sample(SOURCES[0], 200)[0]
    without, with_it = (stim.DetectorErrorModel("\n".join([*more, *lines])) for more in ([], [extra]))
    assert report(with_it) == report(without)
    assert np.array_equal(decode(with_it, events, seed=0), decode(without, events, seed=0))
