"""Errors as components, and models whose decomposition could mislead."""

import numpy as np
import pymatching
import pytest
import stim

import foreign
import sweep_sinter
from helpers import assert_better, assert_no_worse, decode, single_faults
from studies.tools import other_codes
from sweep_sinter._decoders.correlated.problem.decomposition import decompose
from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from window_graphs import as_dem, engine_for, explanations, normalised

OURS = sweep_sinter.BpSweepCorrelatedDecoder(seed=0)


def test_a_y_error_is_two_columns_and_duplicates_are_merged():
    model = normalised(
        "error(.1) D0 D1 L0; error(.1) D1; error(.1) D2 D3; error(.1) D3;"
        "error(.1) D0 D1 D2 D3 L0; error(.2) D0 D1 D2 D3 L0"
    )
    graph = WindowGraph(decompose(model, None), WindowBounds(0, 4, 4, (), 0))
    assert graph.symptoms.toarray().tolist() == [[1, 1, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1], [0, 0, 0, 1]]
    compound = graph.components.toarray().tolist().index([1, 0, 1, 0])
    assert graph.error_probabilities[compound] == pytest.approx(0.26)
    assert graph.probabilities == pytest.approx([0.308, 0.1, 0.308, 0.1])


def without_separators(dem):
    return stim.DetectorErrorModel(str(dem).replace(" ^", ""))


def flag_circuit():
    """The Steane code. Each check has an ancilla, and a flag that catches the hook error."""
    supports = [[0, 2, 4, 6], [1, 2, 5, 6], [3, 4, 5, 6]]
    lines = ["R 0 1 2 3 4 5 6"]
    for t in range(2):
        for basis, other, support in [(*bases, support) for bases in ("ZX", "XZ") for support in supports]:
            lines += [f"R{basis} 7", f"R{other} 8"]
            for qubit in support[0], 8, support[1], support[2], 8, support[3]:
                pair = f"{qubit} 7" if basis == "Z" else f"7 {qubit}"
                lines += [f"CX {pair}", f"DEPOLARIZE2(0.001) {pair}"]
            lines += [f"M{basis}(0.001) 7", f"M{other}(0.001) 8", "DETECTOR rec[-1]"]
            lines += ["DETECTOR rec[-2]" + " rec[-14]" * t] * (t or basis == "Z")
    lines.append("M(0.001) 0 1 2 3 4 5 6")
    for k, support in enumerate(supports):
        lines.append(f"DETECTOR rec[{2 * k - 19}] " + " ".join(f"rec[{qubit - 7}]" for qubit in support))
    return stim.Circuit("\n".join([*lines, "OBSERVABLE_INCLUDE(0) rec[-7] rec[-6] rec[-5]"]))


@pytest.mark.parametrize("is_decomposed", [False, True])
def test_a_flag_circuit_is_fault_tolerant(is_decomposed):
    dem = flag_circuit().detector_error_model(
        decompose_errors=is_decomposed, ignore_decomposition_failures=is_decomposed
    )
    events, flips = single_faults(dem)
    assert len(np.unique(events, axis=0)) == len(np.unique(np.hstack([events, flips]), axis=0))
    assert np.array_equal(decode(dem, events, OURS), flips)


def test_no_single_error_of_a_small_colour_code_gets_a_less_likely_explanation():
    dem = foreign.model(foreign.memory(*other_codes.tetrahedral(3), rounds=2, other_basis=True))
    events, _ = single_faults(dem)
    probabilities = np.array([error.args_copy()[0] for error in dem.flattened() if error.type == "error"])
    weights = explanations(engine_for(dem), events)[2]
    assert (weights <= np.log(1 / probabilities - 1) + 1e-9).all()


def beside_pymatching(dem, shots):
    """The wrong shots: ours, those of correlated PyMatching, and those of plain PyMatching."""
    events, actual, _ = dem.compile_sampler(seed=0).sample(shots, bit_packed=True)
    matching = pymatching.Matching.from_detector_error_model(dem, enable_correlations=True)
    packed = dict(bit_packed_shots=True, bit_packed_predictions=True)
    ours = decode(dem, events, OURS)
    assert np.array_equal(decode(without_separators(dem), events[:2000], OURS), ours[:2000])
    theirs = [matching.decode_batch(events, enable_correlations=flag, **packed) for flag in (True, False)]
    return [(predicted != actual).any(axis=1) for predicted in (ours, *theirs)]


def fitted(distance=5):
    """As if fitted to hardware: every probability is its own."""
    source = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=5, after_clifford_depolarization=0.008
    )
    rng, dem = np.random.default_rng(0), stim.DetectorErrorModel()
    for line in source.detector_error_model(decompose_errors=True).flattened():
        if line.type == "error":
            dem.append("error", line.args_copy()[0] * rng.lognormal(0, 0.7), line.targets_copy())
    return dem


def yoked(patches=4, distance=5, p=0.04):
    """Surface codes, with one more detector for the product of all their logical Y operators."""
    line, (tall, short) = (
        other_codes.cyclic(distance)[:-1],
        (np.eye(distance - k, dtype=np.uint8) for k in (0, 1)),
    )
    x = np.hstack([np.kron(line, tall), np.kron(short, line.T)])
    z = np.hstack([np.kron(tall, line), np.kron(line.T, short)])
    text = str(other_codes.memory((x, z), rounds=2, p=p, q=p / 2, bases="XZ"))
    source = stim.Circuit(text.replace(f"Z_ERROR({p})", "I_ERROR").replace("X_ERROR", "DEPOLARIZE1"))
    one, lines = source.detector_error_model(decompose_errors=True), []
    for patch in range(patches):
        for error in (line for line in one if line.type == "error"):
            components = []
            for group in error.target_groups():
                own = [f"D{t.val + patch * one.num_detectors}" for t in group if t.is_relative_detector_id()]
                flips = [f"L{t.val + 2 * patch}" for t in group if t.is_logical_observable_id()]
                components.append(
                    " ".join(own + [f"D{patches * one.num_detectors}"] * (len(flips) % 2) + flips)
                )
            lines.append(f"error({error.args_copy()[0]}) {' ^ '.join(components)}")
    return as_dem(";".join(lines))


@pytest.mark.slow
@pytest.mark.parametrize("model, shots", [(fitted, 20_000), (yoked, 4000)])
def test_the_other_sector_is_used_as_well_as_by_correlated_pymatching(model, shots):
    ours, correlated, plain = beside_pymatching(model(), shots)
    assert_no_worse(ours, correlated)
    assert_better(ours, plain)
