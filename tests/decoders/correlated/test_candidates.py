"""Solutions are lifted to errors and merged, on cases worked by hand."""

import math

import numpy as np
import pytest

from sweep_sinter._decoders.correlated.problem.whole_model import WholeModel
from sweep_sinter._decoders.correlated.solvers.candidates_kernel import merge_all, new_differences
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._util.sparse import row_lists, transposed
from window_graphs import as_solutions, bits, whole_graph


def weighted(errors):
    """From each error's targets, with `_` for a space, and its LLR."""
    lines = (
        f"error({1 / (1 + math.exp(llr))}) {name.replace('_', ' ').replace('^', ' ^ ')}"
        for name, llr in errors.items()
    )
    return whole_graph(";".join(lines))


def names(symptoms, flips):
    return [
        "_".join([*(f"D{k}" for k in row), *["L0"] * int(flip)])
        for row, flip in zip(row_lists(symptoms), flips)
    ]


def solutions_of(graph, *texts):
    columns = names(graph.symptoms, graph.flips)
    assert all({*text.split()} <= {*columns} for text in texts)
    return as_solutions(graph, [np.isin(columns, text.split()) for text in texts])


def lifted(graph, text):
    positions = WholeModel(graph).positions_of(solutions_of(graph, text), [0], None)[1]
    errors = transposed(graph.originals).indices[positions]
    return set(names(graph.error_symptoms[errors], graph.error_flips[errors]))


def merged(graph, *texts):
    """The best solution's columns, and the complementary gap."""
    model, solutions = WholeModel(graph).likelihood, solutions_of(graph, *texts)
    work, best = (
        Workspace().get(new_differences, len(model.weights), len(model.savings)),
        solutions[:1].copy(),
    )
    gap = merge_all(model, work, solutions, best[0], 0 * best[0], math.inf)
    chosen = np.flatnonzero(bits(graph, best)[0])
    return set(names(graph.symptoms[chosen], graph.flips[chosen])), pytest.approx(gap)


def test_the_compound_error_that_saves_most_is_taken_first():
    graph = weighted({"D0": 4, "D1": 4, "D2": 4, "D3": 4, "D0^D1": 6, "D1^D2": 5, "D0^D3": 9})
    assert lifted(graph, "D0 D1") == {"D0_D1"}
    assert lifted(graph, "D0 D1 D2") == {"D0", "D1_D2"}
    assert lifted(graph, "D0 D3") == {"D0", "D3"}


def test_the_lighter_solution_is_kept_cycle_by_cycle():
    graph = weighted({"D0_L0": 5, "D0": 3, "D1": 4, "D1_D2": 3, "D2": 3})
    assert merged(graph, "D0_L0 D1", "D0 D1_D2 D2") == ({"D0", "D1"}, 2)
    assert merged(graph, "D0_L0 D1", "D0_L0 D1_D2 D2") == ({"D0_L0", "D1"}, math.inf)


def test_the_gap_is_to_the_lightest_competitor():
    graph = weighted({"D0_L0": 7, "D0": 3, "D1_L0": 4, "D1": 3})
    assert merged(graph, "D0 D1", "D0_L0 D1") == ({"D0", "D1"}, 4)
    assert merged(graph, "D0 D1", "D0 D1_L0", "D0_L0 D1") == ({"D0", "D1"}, 1)


def test_a_compound_error_makes_the_heavier_columns_the_likelier():
    graph = weighted({"D0_L0": 5, "D0": 3, "D1": 4, "D0_L0^D1": 6})
    assert merged(graph, "D0", "D0_L0") == ({"D0"}, 2)
    assert merged(graph, "D0 D1", "D0_L0 D1") == ({"D0_L0", "D1"}, 1)
