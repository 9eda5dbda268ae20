"""Random logical programs, each run on blocks of codes and on bare qubits."""

import functools
import itertools

import numpy as np
import stim

import sweep_sinter
from small_codes import HAMMING, random_code, rotated_surface


def side_of(code, qubits):
    """The code that the X checks leave on some qubits, and the pairs that join each to its place there."""
    hx, hz = code.hx.toarray(), code.hz.toarray()
    inside = hz[:, qubits].sum(axis=1) == hz.sum(axis=1)
    hx = np.unique(hx[:, qubits], axis=0)
    return sweep_sinter.css_code(hx[hx.any(axis=1)], hz[inside][:, qubits]), list(
        zip(qubits, itertools.count())
    )


@functools.cache
def jumps():
    """A control's code, a target's, and their pairs."""
    found = []
    for lattice, boundary, size in ("color", "open", 3), ("cubic", "open", 3):
        solid = sweep_sinter.css_code(lattice=lattice, boundary=boundary, size=size).dual()
        face = solid.lx.indices if lattice == "color" else np.flatnonzero(solid.qubit_coords[:, 0] == 0.5)
        found.append((solid, *side_of(solid, face)))
    torus = sweep_sinter.css_code(polynomials=["1+x", "1+y", "1+z"], orders=[2, 2, 2])
    found.append((torus, *side_of(torus, np.arange(0, 16, 2))))
    return found


def reworded(code, rng):
    """The same code with other generators, other logical operators and its qubits in another order."""
    order = rng.permutation(code.num_qubits)

    def mixed(rows, more):
        count = rows.shape[0]
        mixing = np.vstack(
            [np.triu(rng.integers(2, size=(count, count)), 1) + np.eye(count, dtype=int), more]
        )
        rows = (mixing @ rows.toarray() % 2)[:, order]
        return rows[rows.any(axis=1)]

    hx, hz = (mixed(rows, rng.integers(2, size=(1, rows.shape[0]))) for rows in (code.hx, code.hz))
    lx = mixed(code.lx, np.zeros((0, code.lx.shape[0]), int))
    lx = (lx + rng.integers(2, size=(len(lx), len(hx))) @ hx) % 2
    return sweep_sinter.css_code(hx, hz, lx=lx), list(zip(order, itertools.count()))


def random_family(rng):
    """Some codes, and the pairs of the CNOTs that they allow, by the places of the control and the target."""
    kind = rng.integers(5)
    if kind < 2:
        solid, flat, pairs = jumps()[rng.integers(len(jumps()))]
        if kind:
            codes, gates = [solid, flat], {(0, 1): pairs}
        else:
            codes, gates = [solid.dual(), flat.dual()], {(1, 0): [pair[::-1] for pair in pairs]}
    else:
        code = (
            random_code(rng)
            if kind < 4
            else [rotated_surface(3), sweep_sinter.css_code(HAMMING, HAMMING)][rng.integers(2)]
        )
        other, pairs = reworded(code, rng)
        codes, gates = [code, other], {(0, 1): pairs, (1, 0): [pair[::-1] for pair in pairs]}
    return codes, {(0, 0): None, (1, 1): None, **gates}


def logical_cnots(control, target, pairs):
    """Worked out with dense matrices: which of the target's logical Z each logical X comes to flip."""
    pairs = np.array(pairs or [(k, k) for k in range(control.num_qubits)])
    return control.lx.toarray()[:, pairs[:, 0]].astype(int) @ target.lz.toarray()[:, pairs[:, 1]].T % 2


def random_program(rng):
    """The program, the same on bare qubits, and the record there of each (block, logical qubit)."""
    codes, gates = random_family(rng)
    program, bare, records = sweep_sinter.LogicalCircuit(), stim.Circuit(), {}
    live, kinds, qubits = [], {}, {}

    def prepare():
        kind, basis = rng.integers(2), rng.choice(["X", "Z"])
        block = program.prepare(codes[kind], basis=basis, schedule="colouring")
        live.append(block)
        kinds[block], qubits[block] = kind, range(bare.num_qubits, bare.num_qubits + codes[kind].lx.shape[0])
        bare.append("R" + basis, qubits[block])

    def measure(blocks):
        basis = rng.choice(["X", "Z"])
        program.measure(*blocks, basis=basis)
        for block in blocks:
            live.remove(block)
            records.update({(block.number, k): bare.num_measurements + k for k in range(len(qubits[block]))})
            bare.append("M" + basis, qubits[block])

    def some():
        return [live[k] for k in rng.permutation(len(live))[: rng.integers(1, len(live) + 1)]]

    for _ in range(rng.integers(3, 16)):
        choice = rng.random()
        if len(live) < 2 or (choice < 0.12 and len(live) < 4):
            prepare()
        elif choice < 0.5:
            program.measure_checks(*some(), rounds=rng.integers(4), checks=rng.choice(["all", "X", "Z"]))
        elif choice < 0.93:
            control, target = (live[k] for k in rng.permutation(len(live))[:2])
            if (way := (kinds[control], kinds[target])) in gates:
                action = logical_cnots(control.code, target.code, gates[way])
                assert np.array_equal(program.cnot(control, target, gates[way]), action)
                for first, second in np.argwhere(action):
                    bare.append("CX", [qubits[control][first], qubits[target][second]])
        else:
            measure(some()[:1])
    while live and rng.random() < 0.95:
        measure(some())
    return program, bare, records
