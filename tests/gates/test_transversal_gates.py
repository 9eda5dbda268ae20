"""Each gate keeps its code space, and does to the logical qubits what it reports."""

import itertools

import numpy as np
import pytest

from gate_codes import (
    TRICYCLE_27,
    TRICYCLE_81,
    cube_gate,
    eighths,
    smallest_tori,
    tetrahedral_gate,
    torus_gate,
    tricycle_gate,
)
from sweep_sinter import css_code, transversal_gate
from sweep_sinter._util.sparse import block_diagonal

EIGHTHS = {"T": 1, "S": 2, "T^3": 3, "Z": 4, "T^5": 5, "S_DAG": 6, "T_DAG": 7}
EIGHTHS |= {"CS": 2, "CZ": 4, "CS_DAG": 6, "CCZ": 4}
GATES = {
    "cube": cube_gate,
    "T, d=3": tetrahedral_gate,
    "T, d=7": lambda: tetrahedral_gate(7),
    "T on a torus": lambda: transversal_gate("t", css_code(lattice="color", boundary="periodic", size=2)),
    "CCZ on tetrahedra": lambda: transversal_gate("ccz", css_code(lattice="color", size=3)),
    "cubic, L=3": lambda: torus_gate(3),
    "cubic, L=4": lambda: torus_gate(4),
    "rhombic, L=4": lambda: torus_gate(4, "rhombic"),
    "rhombic, L=6": lambda: torus_gate(6, "rhombic"),
    "[[6,3,1]]": smallest_tori,
    "[[27,3,3]]": lambda: tricycle_gate(**TRICYCLE_27),
    "[[81,3,5]]": lambda: tricycle_gate(**TRICYCLE_81),
}


def phases_and_logical_bits(layers, codes, random):
    hx, lx = (block_diagonal([getattr(code, name) for code in codes]).astype(int) for name in ("hx", "lx"))
    logical = random.integers(2, size=(300, lx.shape[0]))
    words = (logical @ lx + random.integers(2, size=(300, hx.shape[0])) @ hx) % 2
    return sum(eighths(layer, words) for layer in layers) % 8, logical


def assert_acts_as_reported(gate, random):
    phases, logical = phases_and_logical_bits(gate.layers, gate.codes, random)
    starts = np.cumsum([0, *(code.lx.shape[0] for code in gate.codes)])
    reported = sum(
        EIGHTHS[name] * logical[:, [starts[block] + k for block, k in qubits]].prod(axis=1)
        for name, *qubits in gate.action
    )
    assert phases.any() and np.array_equal(phases, reported % 8)


@pytest.mark.parametrize("name", GATES)
def test_random_code_words_get_the_reported_phase(name):
    gate = GATES[name]()
    assert_acts_as_reported(gate, np.random.default_rng(0))
    for layer in gate.layers:
        assert len(set(layer.qubits())) == len(layer.qubits())


def test_the_known_logical_gates():
    assert cube_gate().action == [("CCZ", (0, 0), (0, 1), (0, 2))]
    for size in 3, 5, 7:
        assert tetrahedral_gate(size).action == [("T", (0, 0))]
    each_order = {("CCZ", *enumerate(order)) for order in itertools.permutations(range(3))}
    assert set(torus_gate(3).action) == set(torus_gate(4, "rhombic").action) == each_order


def test_random_lists_are_taken_just_when_they_keep_the_code_space():
    random, (code,) = np.random.default_rng(1), cube_gate().codes
    words = np.array(list(itertools.product([0, 1], repeat=8)))
    words = words[~(words @ code.hz.T % 2).any(axis=1)]
    taken = 0
    for _ in range(150):
        face = code.hz[[random.integers(6)]].indices.tolist()
        pieces = [
            [("T", k) for k in range(8)],
            [("T_DAG" if k.bit_count() % 2 else "T", k) for k in face] * 2,
            [("T", int(k)) for k in random.choice(8, 2, replace=False)] * 4,
            [("CCZ", *triple) for triple in itertools.combinations(face, 3)],
            [("CCZ", *random.choice(8, 3, replace=False))],
        ]
        gates = [gate for piece in pieces if random.random() < 0.35 for gate in piece]
        phases, flipped = (
            sum((EIGHTHS[name] * own[:, qubits].prod(axis=1) for name, *qubits in gates), np.zeros(16)) % 8
            for own in (words, 1 - words)
        )
        if phases.any() and np.array_equal(phases, flipped):
            assert_acts_as_reported(transversal_gate(gates, code), random)
            taken += 1
        else:
            with pytest.raises(ValueError, match="do nothing" if not phases.any() else "do not keep"):
                transversal_gate(gates, code)
    assert 20 < taken < 130


@pytest.mark.parametrize(
    "gate, code, message",
    [
        ("t", {"lattice": "cubic", "size": 3}, "do not keep the code space"),
        ("ccz", {"lattice": "rhombic", "size": 4}, "needs boundary='periodic'"),
        ("ccz", {"polynomials": ["x^3+y+y^2", "y^3+x+x^2"], "orders": [6, 6]}, "do not keep"),
        ("toffoli", TRICYCLE_27, "'ccz'"),
        ([("CCZ", 0, 1, 1)], TRICYCLE_27, "must be like"),
        ([("H", 0)], TRICYCLE_27, "must be like"),
        ([(0, 1, 2)], TRICYCLE_27, "must be like"),
        ([("T", 27)], TRICYCLE_27, "0 to 26"),
        (3, TRICYCLE_27, "list of gates"),
    ],
)
def test_bad_gates_are_refused(gate, code, message):
    with pytest.raises(ValueError, match=message):
        transversal_gate(gate, css_code(**code))
