"""Small codes with transversal T and CCZ gates."""

import numpy as np

from sweep_sinter import LogicalCircuit, css_code, transversal_gate, with_noise

TRICYCLE_27 = {"polynomials": ["x^2y+x^2y^2", "1+xy^2", "x+x^2y"], "orders": [3, 3]}
TRICYCLE_81 = {"polynomials": ["x^2y^4+x^2y^6", "xy^3+x^2y", "1+xy^8"], "orders": [3, 9]}


def cube_gate():
    """T and its inverse on alternate corners of the [[8,3,2]] code."""
    bits = np.arange(8) >> np.arange(3)[:, None] & 1
    code = css_code(np.ones((1, 8), int), np.concatenate([bits, 1 - bits]), lx=bits)
    return transversal_gate(
        [("T_DAG" if odd else "T", k) for k, odd in enumerate(bits.sum(axis=0) % 2)], code
    )


def tetrahedral_gate(size=3):
    return transversal_gate("t", css_code(lattice="color", size=size))


def torus_gate(size, lattice="cubic"):
    return transversal_gate("ccz", css_code(lattice=lattice, boundary="periodic", size=size))


def tricycle_gate(**polynomials):
    return transversal_gate("ccz", css_code(**polynomials))


def smallest_tori():
    """Three blocks of [[6,3,1]], few enough for a state vector."""
    return tricycle_gate(polynomials=["1+x"] * 3, orders=[2])


def eighths(layer, words):
    """The phase that a layer gives each row of bits."""
    words = words.astype(int)
    cubic = words[:, layer.ccz].prod(axis=2).sum(axis=1)
    return (words[:, layer.t].sum(axis=1) - words[:, layer.t_dag].sum(axis=1) + 4 * cubic) % 8


def magic_program(gate, before=1, after=0, correction="bp-sweep-correlated", checks="Z"):
    program = LogicalCircuit()
    blocks = [program.prepare(code) for code in gate.codes]
    program.measure_checks(*blocks, rounds=before, checks=checks)
    program.apply(gate, *blocks, correction=correction)
    program.measure_checks(*blocks, rounds=after)
    program.verify()
    return program


def magic_circuit(gate, p, *args, noise="circuit", **options):
    return with_noise(magic_program(gate, *args, **options).to_gate_circuit(), noise, p=p)


def bits_of(shots, count):
    """From a `CorrectedShots`: its detection events, heralds included, and its observables."""
    widths = shots.num_detectors, shots.num_observables
    return [
        np.unpackbits(packed, axis=1, count=width, bitorder="little")
        for packed, width in zip(shots.sample(count), widths)
    ]
