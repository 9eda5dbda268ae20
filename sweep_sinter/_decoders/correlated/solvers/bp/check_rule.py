"""How far BP trusts its own messages.

The checks round a vertex of a lattice multiply to one. So if measurement errors are rare, each check mostly
repeats the others, and sum-product counts the same evidence again and again. Damped min-sum with a cap and an
echo, as in bp-sweep's readout, then does better. The rule moves smoothly towards that as measurement errors
get rarer than flipped faces. A colour code is both slower and less accurate with the cap, and has none.
"""

import numpy as np

from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.solvers.bp.propagation import rounded_llrs
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import CERTAIN, LN_2, CheckRule
from sweep_sinter._recognition.loops import LoopSector


def rule_for(loops: LoopSector | None, options: Options) -> CheckRule:
    if loops is None:
        return CheckRule()
    layers = range(len(loops.timeline.detectors))
    faces, results = map(np.concatenate, zip(*map(loops.faults.marginals, layers)))
    face, result = (_typical_llr(probabilities) for probabilities in (faces, results))
    repetition = max(0, 1 - options.redundant_cap * face / result)
    if not repetition:
        return CheckRule()
    share = int(65536 * options.redundant_damping * repetition)
    cap = min(CERTAIN, round(options.redundant_cap * face / repetition)) if loops.is_causal else CERTAIN
    return CheckRule(round(LN_2 * (1 - repetition)), cap, share, share)


def _typical_llr(probabilities: np.ndarray) -> int:
    """That of the flips which happen, on average."""
    return max(
        1, int(rounded_llrs(probabilities @ probabilities / max(probabilities.sum(), np.finfo(float).tiny)))
    )
