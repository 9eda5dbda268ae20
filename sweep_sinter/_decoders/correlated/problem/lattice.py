"""How large a code is, and so which of its solutions are light enough to leave no doubt."""

import math

import numpy as np

from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._util.masks import from_masks
from sweep_sinter._util.sparse import row_numbers, row_weights


def has_only_loop_checks(model: Model, sector: LoopSector) -> bool:
    """Whether every detector that an error flips is one of the sector's. It needs no window's graph."""
    is_loop = np.isin(np.arange(model.num_detectors), sector.timeline.detectors)
    return bool(is_loop[model.symptoms.indices].all())


def qubits_over_weight(sector: LoopSector) -> float:
    """A code's qubits over the weight of its heaviest observable: three times the distance on a cubic torus.

    It is a measure of the code's size, since each logical error crosses every shifted copy of an observable.
    With no observables, it comes from the lattice's span. In 4D it is at most what the twisted codes of so
    many qubits have. A colour code then gets 0.
    """
    codes = sector.code_of_face
    if not sector.num_observables:
        if not sector.is_causal:
            return 0
        span, dimension = sector.code.x.geometry.span, sector.code.x.geometry.positions.shape[1]
        qubits = int(np.bincount(codes).min())
        return qubits / span if dimension == 3 else min(qubits / span**2, math.sqrt(2 * qubits / 3))
    flips = from_masks(sector.face_flips)
    weights = np.zeros((codes.max() + 1, flips.shape[1]))
    np.add.at(weights, (codes[row_numbers(flips)], flips.indices), 1)
    return float((np.bincount(codes) / weights.max(axis=1, initial=1)).min())


def light_cluster(problem: WindowProblem, options: Options) -> float:
    """The most columns in a cluster of LSD's solution that leaves no doubt.

    A wrong choice within a small cluster is no logical error, unless the code is small too. On a lattice, the
    limit rises with the errors that are expected in a cube of space and time. Clusters then join up by
    coincidence, and examining them costs most and changes least.
    """
    graph, sectors, loops = problem.graph, problem.sectors, problem.loops
    is_observed = (sectors.is_observed & sectors.is_general)[sectors.first_checks]
    if not is_observed.any():
        return np.inf
    if loops is None or not problem.is_lattice or not qubits_over_weight(loops):
        if not graph.has_observables:  # Nothing shows how large the code is, but a small one has light shots.
            return options.light_cluster
        heaviest_observable = np.bincount(from_masks(graph.flips[is_observed]).indices).max()
        return min(options.light_cluster, np.count_nonzero(is_observed) / heaviest_observable / 2 - 1)
    rounds = len(problem.bounds.rounds) or 1
    side = min(rounds, loops.timeline.detectors.shape[1] ** (1 / 3))  # Of that cube, in rounds.
    expected = graph.probabilities[is_observed].sum() * side / rounds
    usual = min(expected**2 / options.light_errors, options.light_share * qubits_over_weight(loops) * side)
    return max(usual, light_loop_cluster(loops, options))


def far_cluster(problem: WindowProblem, gap: float) -> float:
    """The most columns in a cluster of LSD's solution that leaves no competitor within this gap, in nats.

    That is known only for the loops of a lattice. Each error by which the cluster falls short of half the
    distance makes the competitor heavier by two.
    """
    if not (problem.sectors.is_general & problem.sectors.is_observed).any():
        return np.inf
    if problem.loops is None or not problem.is_lattice or not problem.typical_llr:
        return -1
    short = gap / (2 * problem.typical_llr)
    return qubits_over_weight(problem.loops) / 6 / faces_an_error(problem.loops) - short


def light_loop_cluster(loops: LoopSector, options: Options) -> float:
    """So many faces of a known lattice leave no doubt at any noise. It may have one more than other codes."""
    size = qubits_over_weight(loops)
    below_half_the_distance = size / 6 - 1
    return max(below_half_the_distance, min(1.5 * options.light_cluster, size / 2 - 1))


def faces_an_error(loops: LoopSector) -> int:
    """2 if there are hook errors, which flip more than one face or result, and otherwise 1."""
    return 1 + int((row_weights(loops.faults.faces) + row_weights(loops.faults.measurement_errors) > 1).any())
