"""Large erased clusters are peeled before MWPM."""

import numpy as np
import pytest

from helpers import assert_no_worse, pack, sample
from studies.tools.other_codes import memory, torus
from sweep_sinter._decoders.correlated.mwpm.matching import Matcher
from window_graphs import engine_for, explanations


@pytest.mark.slow
def test_peeling_leaves_mwpm_few_events_and_costs_no_accuracy(monkeypatch):
    source = memory(torus(6), rounds=0, p=0.002, q=0, bases="Z", erasure=0.25)
    (events, actual), counts, match = sample(source, 100), [], Matcher.match

    def counting(matcher, checks, weights, syndrome, solutions):
        counts[-1] += int(np.unpackbits(syndrome[checks].view(np.uint8)).sum())
        return match(matcher, checks, weights, syndrome, solutions)

    monkeypatch.setattr(Matcher, "match", counting)
    wrong = []
    for constants in dict(peeling=(4, 1000)), {}:
        counts.append(0)
        engine = engine_for(source, **constants)
        wrong.append((pack(engine.decode(events)[0]) != actual).any(axis=1))
    assert counts[1] < 0.8 * counts[0], counts
    assert_no_worse(wrong[1], wrong[0])
    assert np.array_equal(pack(explanations(engine, events)[0]), events)
