"""Turns what some detectors have shown into each shot's own priors for the variables of another graph."""

import numpy as np

from sweep_sinter._decoders.correlated.bp.sum_product_kernel import CERTAIN, LANES, NAT, Rule, iterate
from sweep_sinter._decoders.correlated.ensemble_kernel import Lanes
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.floats import either_not_both, exp, filled_floats, log, store_floats
from sweep_sinter._jit.integers import minus
from sweep_sinter._jit.lanes import filled, load, store

_TILE = 64  # Variables whose priors are worked out together.
_ONE = np.float32(1)
_TINY = np.float32(np.exp(-CERTAIN / NAT))


@helper
def _believe(
    graph: Tanner, rule: Rule, priors: np.ndarray, unheard: np.ndarray, iterations: int, lanes: Lanes
) -> None:
    beliefs = lanes.beliefs
    for variable in range(len(priors)):
        store(beliefs, variable, filled(beliefs, priors[variable]))
    for iteration in range(iterations):
        iterate(graph, rule, lanes.syndrome, 0 if iteration else -1, beliefs, lanes.messages)
    for check in unheard:
        for edge in of_check(graph, check):
            variable = graph.variables[edge]
            store(beliefs, variable, minus(load(beliefs, variable), load(lanes.messages, edge)))


@routine
def _to_chances(beliefs: np.ndarray) -> None:
    """In place, as the upper halves of float32."""
    for k in range(len(beliefs)):
        belief = np.float32(min(max(beliefs[k], np.int16(-CERTAIN)), np.int16(CERTAIN)))
        chance = np.float32(_ONE / (_ONE + exp(belief * np.float32(1 / NAT))))
        beliefs[k] = np.int32(chance.view(np.int32) + np.int32(1 << 15)) >> np.int32(16)


@routine
def _to_priors(chances: np.ndarray, priors: np.ndarray) -> None:
    for k in range(len(chances)):
        odds = (abs(_ONE - chances[k]) + _TINY) / (abs(chances[k]) + _TINY)
        priors[k] = np.int32(np.floor(np.float32(NAT) * log(odds) + np.float32(0.5)))


@kernel
def inform(
    graph: Tanner,
    rule: Rule,
    priors: np.ndarray,
    unheard: np.ndarray,
    iterations: int,
    lanes: Lanes,
    starts: np.ndarray,
    sources: np.ndarray,
    shares: np.ndarray,
    base_chances: np.ndarray,
    out: np.ndarray,
) -> None:
    """Propagates beliefs for the shots in `lanes.syndrome`, and writes a row of priors for each into `out`.

    The last messages of the `unheard` checks are taken back, since the other graph has those checks too.
    Its variable t happens with `base_chances[t]`, and with a share of the chance of each of its sources,
    which run from `starts[t]`.
    """
    _believe(graph, rule, priors, unheard, iterations, lanes)
    _to_chances(lanes.beliefs[: len(priors)].reshape(-1))
    chances, found = np.empty((_TILE, LANES), np.float32), np.empty((_TILE, LANES), np.int16)
    for first in range(0, len(base_chances), _TILE):
        count = min(_TILE, len(base_chances) - first)
        for k in range(count):
            total = filled_floats(base_chances[first + k])
            for at in range(np.uint64(starts[first + k]), np.uint64(starts[first + k + 1])):
                total = either_not_both(total, load(lanes.beliefs, sources[at]), shares[at])
            store_floats(chances, k, total)
        _to_priors(chances[:count].reshape(-1), found.reshape(-1))
        for lane in range(len(out)):
            own = out[lane, first : first + count]
            for k in range(len(own)):
                own[k] = found[k, lane]
