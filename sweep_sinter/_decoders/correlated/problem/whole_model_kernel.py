"""The way from a set of columns back to errors.

A set of columns is *lifted* to errors: compound errors are taken greedily by the weight that they save, and
each column that is left stands alone. Its weight is that of those errors.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors, llr_of, position_of
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check, of_variable
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, copy, count_members, has, next_member, toggle


class Likelihood(NamedTuple):
    graph: Tanner
    classes: np.ndarray
    weights: np.ndarray  # Of each column, standing alone.
    compounds: Tanner  # Its checks are the compound errors, from the one that saves most.
    savings: np.ndarray


class Lifting(NamedTuple):
    model: Likelihood
    alone: Tanner  # Lists the errors that sum to each column,
    most_alone: int  # and the longest of those lists.
    firsts: np.ndarray  # For each compound error of each column, its first column.
    numbers: np.ndarray  # The error that each compound error is.
    examples: np.ndarray  # As the graph's.
    left: np.ndarray  # Workspace: a set of columns, and an empty one of compound errors.
    within: np.ndarray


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


@helper
def class_of(classes: np.ndarray, solution: np.ndarray) -> np.uint64:
    total, column = np.uint64(0), next_member(solution, 0)
    while column != NONE:
        total ^= classes[column]
        column = next_member(solution, column + 1)
    return total


@helper
def _list_errors(given: Lifting, errors: np.ndarray) -> int:
    """Lists the errors of the columns that are `left`, and returns how many they are."""
    compounds, left, within, count = given.model.compounds, given.left, given.within, 0
    column = next_member(left, 0)
    while column != NONE:
        for edge in of_variable(compounds, column):
            first, compound = given.firsts[edge], compounds.checks[edge]
            is_new = first != column and has(left, first) and not has(within, compound)
            if is_new and is_within(compounds, compound, left):
                toggle(within, compound)
        column = next_member(left, column + 1)
    compound = next_member(within, 0)
    while compound != NONE:
        if given.model.savings[compound] > 0 and is_within(compounds, compound, left):
            for at in of_check(compounds, compound):
                toggle(left, compounds.variables[at])
            errors[count] = given.numbers[compound]
            count += 1
        toggle(within, compound)
        compound = next_member(within, compound + 1)
    column = next_member(left, 0)
    while column != NONE:
        for at in of_check(given.alone, column):
            errors[count] = given.alone.variables[at]
            count += 1
        column = next_member(left, column + 1)
    return count


@kernel
def lift(
    given: Lifting,
    solutions: np.ndarray,
    is_chosen: np.ndarray,
    priors: ShotPriors | None,
    first: int,
    pairs: np.ndarray,
    count: int,
) -> tuple[int, int, int]:
    """As `WholeModel.lift`, from the `first` row on. It stops at a row for which the pairs may lack room.

    Returns that row, the count of the pairs, and the room that it needs. That is 0 once all are lifted.
    """
    for row in range(first, len(solutions)):
        if not is_chosen[row]:
            continue
        room = given.most_alone * count_members(solutions[row])
        if count + room > len(pairs):
            return row, count, room
        copy(solutions[row], given.left)
        if priors is not None:
            reweigh(given.model, priors, row, given.left)
        for k in range(count, count + _list_errors(given, pairs[count:, 1])):
            pairs[k, 0] = row
            pairs[k, 1] = position_of(given.examples, priors, row, pairs[k, 1])
            count += 1
    return len(solutions), count, 0
