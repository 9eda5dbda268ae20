"""The form in which kernels take a Tanner graph."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._jit.compiler import helper
from sweep_sinter._util.sparse import transposed


class Tanner(NamedTuple):
    """Check c has the variables `variables[check_starts[c] : check_starts[c + 1]]`, and likewise back."""

    check_starts: np.ndarray
    variables: np.ndarray
    variable_starts: np.ndarray
    checks: np.ndarray


def tanner(symptoms: csr_array) -> Tanner:
    """From a matrix of (variables, checks). Unsigned numbers spare numba a test for negative indices."""
    by_check = transposed(symptoms)
    arrays = by_check.indptr, by_check.indices, symptoms.indptr, symptoms.indices
    return Tanner(*(array.astype(np.uint32) for array in arrays))


def lists(rows: csr_array) -> Tanner:
    """A list of lists: each row is a check. There is no way back from its variables."""
    none = np.zeros(0, np.uint32)
    return Tanner(rows.indptr.astype(np.uint32), rows.indices.astype(np.uint32), none, none)


@helper
def of_check(graph: Tanner, check: int) -> range:
    """The places of its variables."""
    return range(np.uint64(graph.check_starts[check]), np.uint64(graph.check_starts[check + 1]))


@helper
def of_variable(graph: Tanner, variable: int) -> range:
    """The places of its checks."""
    return range(np.uint64(graph.variable_starts[variable]), np.uint64(graph.variable_starts[variable + 1]))
