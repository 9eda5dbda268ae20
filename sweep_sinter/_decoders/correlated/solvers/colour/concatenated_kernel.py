"""The steps before and between the matchings. A syndrome has, for each check, a bit for each lane."""

import numpy as np

from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import Lanes
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import CheckRule, iterate
from sweep_sinter._decoders.correlated.tanner import Tanner
from sweep_sinter._jit.compiler import kernel
from sweep_sinter._jit.containers import NONE, next_member
from sweep_sinter._jit.integers import plus
from sweep_sinter._jit.lanes import load, store


@kernel
def restart_bp(
    graph: Tanner,
    rule: CheckRule,
    checks: np.ndarray,
    columns: np.ndarray,
    iterations: int,
    syndrome: np.ndarray,
    lanes: Lanes,
) -> None:
    """Replaces the posteriors of one sector, starting from the priors and biases that `propagate` left."""
    for column in columns:
        store(lanes.posteriors, column, plus(load(lanes.priors, column), load(lanes.biases, column)))
    for iteration in range(iterations):
        iterate(graph, rule, checks, syndrome, iteration == 0, lanes.posteriors, lanes.messages)


@kernel
def as_syndrome(matchings: np.ndarray, syndrome: np.ndarray) -> None:
    """Makes each edge of each lane's matching a detection event."""
    for lane in range(len(matchings)):
        edge = next_member(matchings[lane], 0)
        while edge != NONE:
            syndrome[edge] |= np.uint32(1 << lane)
            edge = next_member(matchings[lane], edge + 1)
