import itertools
import json
import re

import numpy as np
import pytest
import stim

import sweep_sinter
from colour_matrices import matrices, shuffled
from helpers import circuit, rank
from studies.further import colour_conditions
from studies.tools import other_codes
from sweep_sinter._codes.geometry import ALTERNATING
from sweep_sinter._codes.lattices.families import FAMILIES
from sweep_sinter._sinter.report import report

CODES = [("open", 3), ("open", 5), ("open", 7), ("open", 9), ("periodic", 2), ("periodic", 4)]


@pytest.mark.parametrize("boundary, size", CODES)
def test_the_qubits_and_logical_qubits_by_rank(boundary, size):
    edges, vertices, strings, membranes = matrices(boundary, size)
    qubits, logical = ((size**3 + size) // 2, 1) if boundary == "open" else (12 * size**3, 9)
    assert edges.shape[1] == qubits and qubits - rank(edges) - rank(vertices) == logical
    assert (len(edges), len(vertices)) == FAMILIES["color", boundary].check_counts(size)
    for x, z in (edges, vertices), (strings, vertices), (edges, membranes):
        assert not (x @ z.T % 2).any()
    assert np.array_equal(strings @ membranes.T % 2, np.eye(logical))


@pytest.mark.parametrize("size, against_phase_flips", [(3, 7), (5, 19)])
def test_the_exact_distances(size, against_phase_flips):
    _, vertices, _, membrane = matrices("open", size)
    sums = np.arange(2 ** len(vertices))[:, None] >> np.arange(len(vertices)) & 1
    assert ((sums @ vertices + membrane) % 2).sum(axis=1).min() == against_phase_flips

    # A logical error of w bit flips is two halves with the same checks and different observables.
    effects = (np.vstack([membrane, vertices]).T @ 2 ** np.arange(len(vertices) + 1)).tolist()
    within = [{0}]
    for _ in range(size // 2 + 1):
        within.append(within[-1] | {effect ^ other for effect in effects for other in within[-1]})
    has_error = [bool({e ^ 1 for e in within[w // 2]} & within[w - w // 2]) for w in (size - 1, size)]
    assert has_error == [False, True]


@pytest.mark.parametrize(
    "more, said",
    [
        ({"boundary": "open", "size": 4}, "odd size, not 4. Its size is its distance"),
        ({"boundary": "periodic", "size": 3}, "even size, not 3. Its vertices alternate"),
        ({"size": 1}, "from 3 to 63"),
        ({"size": 3, "noise": "correlated"}, "not faces"),
    ],
)
def test_what_gives_no_circuit_is_refused_with_the_reason(more, said):
    with pytest.raises(ValueError, match=said):
        sweep_sinter.memory_circuit(lattice="color", rounds=1, p=0.01, **more)


def test_it_is_no_causal_code_and_cannot_be_drawn(command, tmp_path):
    with pytest.raises(ValueError, match="not a causal code"):
        sweep_sinter.causal_code(lattice="color", size=3)
    assert (
        "Only toric codes"
        in command("show", "--lattice", "color", "--size", 5, "--out", tmp_path / "a.png")[2]
    )


@pytest.mark.parametrize(
    "boundary, size, shape", [("open", 3, "tetrahedral"), ("periodic", 2, "torus|closed")]
)
@pytest.mark.parametrize("basis", ["X", "Z", "both"])
@pytest.mark.parametrize("rounds, more", [(0, {}), (30, {"noise": "depolarizing", "bias": 10})])
def test_ours_are_named_with_and_without_coordinates(boundary, size, shape, basis, rounds, more):
    source = circuit("color", boundary, size, rounds, 0.01, basis=basis, **more)
    bare = stim.Circuit(re.sub(r"DETECTOR\(.*?\)", "DETECTOR", str(source)))
    for found, origin in (report(source), "coordinates"), (report(bare), "mechanisms"):
        facts = [found[key] for key in ("lattice", "qubits", "rounds", "found_from")]
        assert facts == ["color", 15 if boundary == "open" else 96, rounds, origin]
        assert re.search(shape, found["shape"])
        assert set(found["observables"].values()) == {"X": {"loops"}, "Z": {"points"}}.get(
            basis, {"loops", "points"}
        )
        assert ("sweep" in found["decoders"]) == ((boundary, basis) == ("periodic", "X"))


@pytest.mark.parametrize("boundary, size", [("open", 5), ("periodic", 4)])
@pytest.mark.parametrize("bases, rounds", [("X", 0), ("X", 2), ("Z", 0), ("Z", 2), ("XZ", 1)])
def test_other_peoples_are_named(boundary, size, bases, rounds):
    code = shuffled(boundary, size)
    found = report(other_codes.memory(code, rounds=rounds, p=0.01, q=0.02, bases=bases))
    assert (found["lattice"], found["qubits"], found["rounds"]) == ("color", code[0].shape[1], rounds)
    assert ("concatenated MWPM" in " ".join(found["stages"])) == ("Z" in bases)


def test_codes_with_checks_in_like_places_are_told_apart():
    assert report(circuit("color", "periodic", 2, 1, 0, q=0.1, basis="both"))["qubits"] == 96
    assert report(circuit("color", "periodic", 4, 0, basis="Z"))["shape"] == "torus, 4 x 4 x 4"
    assert report(circuit("bcc", "periodic", 4, 0))["lattice"] == "bcc"


def test_y_errors_in_a_surface_code_are_not_tetrahedra():
    """They flip four checks, and the checks can be given four colours."""
    source = stim.Circuit.generated(
        "surface_code:unrotated_memory_x", distance=3, rounds=3, before_round_data_depolarization=0.01
    )
    dem = source.detector_error_model()
    dem.append("error", 0.01, [stim.target_relative_detector_id(8), stim.target_logical_observable_id(1)])
    assert report(dem).get("lattice") != "color"


def test_generate_and_inspect(command, tmp_path):
    flags = "generate --lattice color --size 5 --rounds 2 --p 0.01 --out_dir".split()
    path = command(*flags, tmp_path)[1].strip()
    assert "lattice=color,boundary=open,L=5" in path
    found = json.loads(command("inspect", path, "--json")[1])
    assert found["shape"] == "tetrahedral, d = 5"
    assert re.search("fifth condition.*Use bp-sweep-correlated", found["refused"]["sweep"])


def test_syndromes_get_stuck_at_the_tetrahedral_codes_sides_in_half_the_directions():
    stuck = [
        [sides for sides, is_stuck in colour_conditions.failures(7, 3, direction) if is_stuck]
        for direction in ALTERNATING
    ]
    assert sum(map(bool, stuck)) == 4 and all(itertools.chain(*stuck))
