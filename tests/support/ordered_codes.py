"""Codes whose order of CNOTs matters."""

import numpy as np

import sweep_sinter


def rectangle(rows, columns):
    """The rotated surface code."""
    checks = [], []
    for i, j in np.ndindex(rows + 1, columns + 1):
        corners = [(a, b) for a in (i - 1, i) for b in (j - 1, j) if 0 <= a < rows and 0 <= b < columns]
        if len(corners) == 4 or (len(corners) == 2 and (i in (0, rows)) == (i + j) % 2):
            checks[(i + j) % 2].append(
                np.isin(np.arange(rows * columns), [a * columns + b for a, b in corners])
            )
    return sweep_sinter.css_code(*checks)


def bicycle_72():
    return sweep_sinter.css_code(polynomials=["x^3+y+y^2", "y^3+x+x^2"], orders=[6, 6])


def tricycle_48():
    return sweep_sinter.css_code(polynomials=["y+z^3+xz^3+xyz^2", "yz+yz^2", "y+xyz^3"], orders=[2, 2, 4])


def shuffled(code, seed):
    rng = np.random.default_rng(seed)
    qubits = rng.permutation(code.num_qubits)
    return sweep_sinter.css_code(*(rng.permutation(own.toarray())[:, qubits] for own in (code.hx, code.hz)))
