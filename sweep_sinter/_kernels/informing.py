"""Turns what some detectors have shown into each shot's own priors for the variables of another graph."""

import numpy as np

from sweep_sinter._kernels.bytes import minus
from sweep_sinter._kernels.compiler import helper, kernel
from sweep_sinter._kernels.lanes import filled, load, store
from sweep_sinter._kernels.opinions import Lanes
from sweep_sinter._kernels.sumproduct import CERTAIN, LANES, NAT, Rule, iterate
from sweep_sinter._kernels.tanner import Tanner, of_check

_LN_2 = np.float32(np.log(2))
_ONE = np.float32(1)
_TINY = np.float32(np.exp(-CERTAIN / NAT))
# A float32 with the bits 2^23 (127 + n + f), for a fraction f, is 2^n (1 + f). And log2(1 + f) is within
# 0.008 of f + _BULGE f (1 - f). Unlike calls of exp and log, this arithmetic becomes vector instructions.
_MANTISSA, _BIAS, _BULGE = np.float32(2**23), np.float32(127), np.float32(0.3466)


@helper
def _exp(x: np.float32) -> np.float32:
    power = x / _LN_2 + _BIAS
    fraction = power - np.float32(np.floor(power))
    return np.int32(_MANTISSA * (power - _BULGE * fraction * (_ONE - fraction))).view(np.float32)


@helper
def _log(x: np.float32) -> np.float32:
    power = np.float32(np.float32(x).view(np.int32)) / _MANTISSA
    fraction = power - np.float32(np.floor(power))
    return _LN_2 * (power - _BIAS + _BULGE * fraction * (_ONE - fraction))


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
    chances, found = np.empty(LANES, np.float32), np.empty(LANES, np.int16)
    for target in range(len(base_chances)):
        chances[:] = base_chances[target]
        for at in range(starts[target], starts[target + 1]):
            beliefs, share = lanes.beliefs[sources[at]], shares[at]
            for lane in range(LANES):
                belief = np.float32(min(max(beliefs[lane], np.int16(-CERTAIN)), np.int16(CERTAIN)))
                chance = share / (_ONE + _exp(belief * np.float32(1 / NAT)))
                chances[lane] += chance - np.float32(2) * chance * chances[lane]
        for lane in range(LANES):
            odds = max(_ONE - chances[lane], _TINY) / max(chances[lane], _TINY)
            found[lane] = np.int16(np.floor(np.float32(NAT) * _log(odds) + np.float32(0.5)))
        for lane in range(len(out)):
            out[lane, target] = found[lane]
