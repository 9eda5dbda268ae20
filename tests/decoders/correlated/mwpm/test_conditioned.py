"""MWPM with no BP."""

import numpy as np
import pymatching
import pytest

from helpers import assert_better, assert_no_worse, circuit, pack, sample
from sweep_sinter._decoders.correlated.solvers.mwpm.paths_kernel import new_balls
from sweep_sinter._decoders.correlated.stages.first_pass import FirstPass
from sweep_sinter._decoders.correlated.stages.matching import ConditionedMatching
from sweep_sinter._decoders.correlated.stages.search import ExactSearch
from unlike_models import SURFACE, stims
from window_graphs import engine_for, explanations


def ring(size, compound):
    """Each edge is alone, or also half of an error whose other half joins two detectors of a second ring."""
    lines = [f"error(.01) D{k} D{(k + 1) % size}" + " L0" * (k == 0) for k in range(size)]
    others = [f"error(.01) D{size + k} D{size + (k + 1) % size}" for k in range(size)]
    both = [f"error(.001) {line[11:]} {other[11:]}" for line, other in zip(lines, others)]
    return ";".join(lines + (others + both) * compound)


@pytest.mark.parametrize("compound, ends, is_kept", [(1, (0, 1), 1), (1, (0, 4), 0), (0, (0, 4), 1)])
def test_a_tie_is_passed_on_unless_the_matching_is_exact(compound, ends, is_kept):
    engine = engine_for(ring(8, compound))
    engine.decode(pack(np.isin(np.arange(engine.dem.num_detectors), ends)[None]))
    assert engine.shots_taken[ConditionedMatching] == 1 and engine.shots_taken[ExactSearch] == 1 - is_kept


def test_it_keeps_most_shots_from_bp_and_beats_plain_matching():
    source = stims(SURFACE, 7, 7, 0.007)
    events, actual = sample(source, 12_000)
    engine, without = engine_for(source), engine_for(source, without=ConditionedMatching)
    ours, slower = ((pack(own.decode(events)[0]) != actual).any(axis=1) for own in (engine, without))
    plain = pymatching.Matching(source.detector_error_model(decompose_errors=True))
    matched = plain.decode_batch(events, bit_packed_shots=True, bit_packed_predictions=True)
    assert engine.shots_taken[FirstPass] < len(events) / 10
    assert_no_worse(ours, slower)
    assert_better(ours, (matched != actual).any(axis=1))


@pytest.mark.parametrize(
    "source",
    [stims(SURFACE, 5, 40, 0.01), circuit("cubic", "periodic", 4, 4, 0.001, noise="circuit", basis="both")],
    ids=["windows", "loops and points"],
)
def test_its_errors_explain_every_sector_even_when_the_workspace_runs_out(source, monkeypatch):
    monkeypatch.setattr(
        "sweep_sinter._decoders.correlated.solvers.mwpm.matching.new_balls",
        lambda for_each_check, checks: new_balls(for_each_check // 4, checks)._replace(
            spots=new_balls(for_each_check, 2).spots
        ),
    )
    events, engine = sample(source, 200)[0], engine_for(source)
    found, predicted, _ = explanations(engine, events)
    assert np.array_equal(pack(found), events)
    assert np.array_equal(predicted, pack(engine.decode(events)[0])[:, 0])
    assert engine.shots_taken[ExactSearch] < engine.shots_taken[ConditionedMatching] / 2
