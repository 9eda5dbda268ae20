"""The way from a set of columns back to errors.

A set of columns is *lifted* to errors: compound errors are taken greedily by the weight that they save, and
each column that is left stands alone. Its weight is that of those errors.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors, llr_of
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check, of_variable
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, has, next_member, toggle


class Likelihood(NamedTuple):
    graph: Tanner
    classes: np.ndarray
    weights: np.ndarray  # Of each column, standing alone.
    compounds: Tanner  # Its checks are the compound errors, from the one that saves most.
    savings: np.ndarray


@helper
def is_within(compounds: Tanner, compound: int, columns: np.ndarray) -> bool:
    for at in of_check(compounds, compound):  # noqa: SIM110 (numba has no generators here)
        if not has(columns, compounds.variables[at]):
            return False
    return True


@routine
def reweigh(model: Likelihood, priors: ShotPriors, shot: int, columns: np.ndarray) -> None:
    """Writes a shot's own weights for a set of columns, and its savings for their compound errors."""
    compounds, column = model.compounds, next_member(columns, 0)
    while column != NONE:
        model.weights[column] = 0
        for at in of_check(priors.alone, column):
            model.weights[column] += llr_of(priors, shot, priors.alone.variables[at])
        for edge in of_variable(compounds, column):
            compound = compounds.checks[edge]
            is_last = compounds.variables[compounds.check_starts[compound + 1] - 1] == column
            if is_last and is_within(compounds, compound, columns):
                model.savings[compound] = -llr_of(priors, shot, priors.compounds[compound])
                for at in of_check(compounds, compound):
                    model.savings[compound] += model.weights[compounds.variables[at]]
        column = next_member(columns, column + 1)


@kernel
def sums_of(values: np.ndarray, solutions: np.ndarray, sums: np.ndarray) -> None:
    """XORs into `sums` the values of each solution's columns."""
    for row in range(len(solutions)):
        column = next_member(solutions[row], 0)
        while column != NONE:
            sums[row] ^= values[column]
            column = next_member(solutions[row], column + 1)


@kernel
def lift(
    model: Likelihood,
    alone: Tanner,
    numbers: np.ndarray,
    solutions: np.ndarray,
    own: np.ndarray,
    errors: np.ndarray,
    priors: ShotPriors | None,
) -> None:
    """Toggles each solution's errors in its row of `errors`, and overwrites the solution.

    Args:
        alone: Lists the errors that sum to each column.
        numbers: The error that each compound error is.
        own: An empty set of compound errors, as workspace.
    """
    compounds = model.compounds
    for row in range(len(solutions)):
        solution = solutions[row]
        if priors is not None:
            reweigh(model, priors, row, solution)
        column = next_member(solution, 0)
        while column != NONE:
            for edge in of_variable(compounds, column):
                if not has(own, compounds.checks[edge]) and is_within(
                    compounds, compounds.checks[edge], solution
                ):
                    toggle(own, compounds.checks[edge])
            column = next_member(solution, column + 1)
        compound = next_member(own, 0)
        while compound != NONE:
            if model.savings[compound] > 0 and is_within(compounds, compound, solution):
                for at in of_check(compounds, compound):
                    toggle(solution, compounds.variables[at])
                toggle(errors[row], numbers[compound])
            toggle(own, compound)
            compound = next_member(own, compound + 1)
        column = next_member(solution, 0)
        while column != NONE:
            for at in of_check(alone, column):
                toggle(errors[row], alone.variables[at])
            column = next_member(solution, column + 1)
