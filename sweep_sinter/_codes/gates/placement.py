"""Where the T and CCZ gates go on particular codes. Qubits are numbered on from one block to the next."""

import itertools

import numpy as np
from scipy.sparse import csgraph

from sweep_sinter._codes.css import DUAL, CssCode
from sweep_sinter._codes.gates.phases import PhaseLayer
from sweep_sinter._codes.lattices.families import built_in_code
from sweep_sinter._codes.polynomials import Polynomials
from sweep_sinter._util.sparse import find_rows, transposed

Placement = tuple[list[CssCode], list[PhaseLayer]]


def placed_t(code: CssCode) -> Placement:
    """On a colour code, T and its inverse alternate. Any other code gets T on every qubit."""
    if code.lattice.removeprefix(DUAL) != "color":
        return [code], [PhaseLayer.of(t=range(code.num_qubits))]
    code = _with_loops_in_z(code)
    are_neighbours = transposed(code.z.matrix).astype(int) @ code.z.matrix > 1
    is_odd = csgraph.shortest_path(are_neighbours, unweighted=True, indices=0) % 2 == 1
    if (code.num_qubits - 2 * is_odd.sum()) % 8 == 7:  # That would give the logical gate's inverse.
        is_odd = ~is_odd
    return [code], [PhaseLayer.of(t=np.flatnonzero(~is_odd), t_dag=np.flatnonzero(is_odd))]


def placed_ccz(code: CssCode) -> Placement:
    """A code with no construction of its own gets CCZ qubit by qubit, on three copies."""
    lattice, n = code.lattice.removeprefix(DUAL), code.num_qubits
    polynomials = code.polynomials if lattice == code.lattice else None
    if polynomials is not None and [len(terms) for terms in polynomials.terms] == [2, 2, 2]:
        return [code] * 3, _binomial_layers(polynomials)
    if lattice in ("cubic", "rhombic"):
        size = round((n / 3) ** (1 / 3))
        if code.periods is not None or 3 * size**3 != n or code.x.logicals.shape[0] != 3:
            raise ValueError(
                f"CCZ on the {lattice} lattice needs boundary='periodic' and a size. For a twisted torus, "
                "give its three polynomials."
            )
        return (_cubic if lattice == "cubic" else _rhombic)(_with_loops_in_z(code), size)
    code = _with_loops_in_z(code) if lattice == "color" else code
    return [code] * 3, [PhaseLayer.of(ccz=np.arange(3 * n).reshape(3, n).T)]


def _with_loops_in_z(code: CssCode) -> CssCode:
    """The gates belong to the duals of the built-in lattices."""
    return code if code.lattice.startswith(DUAL) else code.dual()


def _binomial_layers(polynomials: Polynomials) -> list[PhaseLayer]:
    """Each CCZ joins the three edges of a path across a cube. Even and odd paths make a layer each."""
    orders = polynomials.orders
    elements = np.indices(orders).reshape(len(orders), -1).T
    inward, outward = np.array(polynomials.terms).transpose(1, 0, 2)
    layers: list[list[np.ndarray]] = [[], []]
    for i, j, k in itertools.permutations(range(3)):
        second = elements + outward[j] - inward[i]
        third = second + outward[k] - inward[j]
        columns = [
            (3 * block + sector) * len(elements) + np.ravel_multi_index(tuple(own.T), orders, mode="wrap")
            for block, (sector, own) in enumerate([(i, elements), (j, second), (k, third)])
        ]
        is_odd = (j - i) % 3 == 2
        layers[is_odd].append(np.column_stack(columns))
    return [PhaseLayer.of(ccz=np.concatenate(layer)) for layer in layers]


def _cubic(code: CssCode, size: int) -> Placement:
    """It is the tricycle code of 1 + x, 1 + y and 1 + z. A face's sector is the axis that it is normal to."""
    corners, sectors = code.qubit_coords.astype(int), np.argmin(code.qubit_coords % 1, axis=1)
    numbers = np.argsort(np.ravel_multi_index((sectors, *corners.T), (3, size, size, size)))
    in_blocks = np.concatenate([numbers + block * code.num_qubits for block in range(3)])
    layers = _binomial_layers(Polynomials.checked(["1+x", "1+y", "1+z"], [size] * 3))
    return [code] * 3, [layer.renumbered(in_blocks) for layer in layers]


def _rhombic(code: CssCode, size: int) -> Placement:
    """The codes of arXiv:1801.04255, shifted so that all have their qubits on the same cubic lattice's edges.

    The shift of the third exchanges the two colours of cube.
    """
    codes = [built_in_code("cubic", "periodic", size).dual(), code, code]
    shifts = [(0.5, 0.5, 0.5), (0, 0, 0), (1, 0, 0)]
    columns = [
        block * code.num_qubits + find_rows((own.qubit_coords + shift) % size, code.qubit_coords)
        for block, (own, shift) in enumerate(zip(codes, shifts))
    ]
    return codes, [PhaseLayer.of(ccz=np.column_stack(columns))]
