"""Whole noisy circuits, against merlin and xtim."""

import re

import numpy as np
import pytest
from scipy import stats

from gate_codes import (
    TRICYCLE_27,
    bits_of,
    magic_circuit,
    magic_program,
    tetrahedral_gate,
    torus_gate,
    tricycle_gate,
)
from helpers import FALSE_ALARM
from sweep_sinter import GateCircuit
from sweep_sinter._codes.echelon import Echelon
from sweep_sinter._codes.relations import combinations
from sweep_sinter._sinter.gates.corrected import CorrectedShots
from sweep_sinter._util.sparse import identity, row_lists, transposed


def features(events, flips, skeleton):
    """Each detector and observable, products of neighbours, and whether there are over so many X events."""
    x_events = events[:, : skeleton.num_detectors][:, skeleton.is_x_type]
    bits = np.hstack([x_events, flips])
    counts = x_events.sum(axis=1, keepdims=True) > np.arange(x_events.shape[1])
    products = [bits[:, step:] & bits[:, :-step] for step in (1, 2, 3)]
    return np.hstack(
        [events[:, : skeleton.num_detectors], flips, *products, counts, flips.any(axis=1)[:, None]]
    )


def are_alike(first, second):
    """By Fisher's exact test on each column, with Bonferroni's bound."""
    own, total = first.sum(axis=0, dtype=int), first.sum(axis=0, dtype=int) + second.sum(axis=0, dtype=int)
    law = stats.hypergeom(len(first) + len(second), total, len(first))
    return np.minimum(law.cdf(own), law.sf(own - 1)).min() > FALSE_ALARM / (2 * first.shape[1])


def without_gate(skeleton, count):
    return skeleton.circuit.compile_detector_sampler(seed=0).sample(count, separate_observables=True)


def with_only_x_errors(circuit, p):
    """Then every Z error comes from the gate. The heavy noise just after it causes logical X errors too."""
    text = re.sub(r"(?m)^Z_ERROR.*", "", str(circuit))
    text = re.sub(r"DEPOLARIZE.\(", "X_ERROR(", text)
    head, _, tail = text.partition("MPP")
    return GateCircuit(f"{head}X_ERROR({p}) {re.search('(?m)^RX (.*)', text)[1]}\nMPP{tail}")


def tricycles():
    return tricycle_gate(**TRICYCLE_27)


@pytest.mark.slow
@pytest.mark.parametrize(
    "build, count, shows_gate",
    [
        (lambda: magic_circuit(tetrahedral_gate(), 0.002, 2, 1), 6000, False),
        (lambda: with_only_x_errors(magic_circuit(tetrahedral_gate(), 0.005), 0.2), 10_000, True),
        (lambda: magic_circuit(tricycles(), 0.005, 1, 1), 800, True),
        (lambda: with_only_x_errors(magic_circuit(tricycles(), 0.001), 0.15), 1000, True),
    ],
)
def test_merlin_with_the_decoder_in_mid_circuit(build, count, shows_gate):
    """Under depolarizing noise half of the X errors come with a Z already, so a T gate hardly shows."""
    pytest.importorskip("merlin_sim")
    from plain_gate_run import merlin_shots

    circuit = build()
    ours = CorrectedShots(circuit, seed=0)
    theirs = features(*merlin_shots(circuit, ours, count, seed=0), ours._skeleton)
    assert are_alike(features(*bits_of(ours, 20_000), ours._skeleton), theirs)
    if shows_gate:
        assert not are_alike(features(*without_gate(ours._skeleton, 20_000), ours._skeleton), theirs)


def with_linear_feedback(circuit, skeleton):
    """Right if the Z checks' results are. Each correction is taken off again after its gates."""
    rows = Echelon(skeleton.hz).independent
    solutions = row_lists(combinations(transposed(skeleton.hz[rows]), identity(len(rows))))
    lines, records = [], []
    for line in str(circuit).split("\n"):
        if line.startswith("CORRECT_X"):
            records.append(line.split()[-1])
        elif line.startswith(("CCZ", "T ", "T_DAG")):
            latest = records[-skeleton.hz.shape[0] :]
            pairs = [f"{latest[row]} {skeleton._data[k]}" for row, own in zip(rows, solutions) for k in own]
            lines += [" ".join(["CX", *pairs]), line, " ".join(["CX", *pairs])]
        else:
            lines.append(line)
    return "\n".join(lines)


@pytest.mark.parametrize("gate, p", [(tetrahedral_gate, 0.01), (tricycles, 0.002)])
def test_xtim_with_error_detection(gate, p):
    xtim = pytest.importorskip("xtim")
    circuit = magic_circuit(gate(), p, 1, 0, "detect")
    ours = CorrectedShots(circuit, seed=0)
    skeleton = ours._skeleton
    sampler = xtim.Circuit(with_linear_feedback(circuit, skeleton)).compile_detector_sampler(seed=0)

    def of_kept(events, flips):
        is_kept = ~events[:, np.flatnonzero(~skeleton.is_x_type)].any(axis=1, keepdims=True)
        return features(events * is_kept, flips * is_kept, skeleton)

    theirs = of_kept(*sampler.sample(30_000, separate_observables=True))
    assert are_alike(of_kept(*bits_of(ours, 30_000)), theirs)


@pytest.mark.slow
@pytest.mark.parametrize("gate", [tetrahedral_gate, tricycles, lambda: torus_gate(3)])
def test_xtim_with_x_errors_at_the_gate(gate):
    """xtim has no decoder. So the first round is perfect, and it stops before the last correction."""
    xtim = pytest.importorskip("xtim")
    start = str(magic_program(gate()).to_gate_circuit()).partition("CORRECT_X")[0]
    marks, first, rest = re.split(r"(?m)^(T|CCZ) ", str(magic_circuit(gate(), 0.003, 1, 1)), maxsplit=1)
    data = re.search("(?m)^MX (.*)", rest[rest.index("MPP") :])[1]
    circuit = GateCircuit(f"{start}{marks[marks.index('CORRECT_X') :]}X_ERROR(0.02) {data}\n{first} {rest}")
    ours = CorrectedShots(circuit, seed=0)
    skeleton = ours._skeleton
    text = with_linear_feedback(circuit, skeleton).partition("MPP")[0]
    events = xtim.Circuit(text).compile_detector_sampler(seed=0).sample(10_000)

    def of_first(own):
        shown = np.pad(own[:, : events.shape[1]], ((0, 0), (0, skeleton.num_detectors - events.shape[1])))
        return features(shown, shown[:, :0], skeleton)

    assert are_alike(of_first(bits_of(ours, 10_000)[0]), of_first(events))
    assert not are_alike(of_first(without_gate(skeleton, 10_000)[0]), of_first(events))
