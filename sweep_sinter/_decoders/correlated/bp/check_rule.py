"""How far belief propagation trusts its own messages.

The checks round a vertex of a lattice multiply to one. So if they are seldom misread, each mostly repeats
the others, and sum-product counts the same evidence again and again. Damped min-sum with a cap and an echo,
as in bp-sweep's readout, then does better. The rule moves smoothly towards that as misreads get rarer than
flipped faces. A colour code is both slower and less accurate with the cap, and has none.
"""

import numpy as np

from sweep_sinter._decoders.correlated.bp.sum_product_kernel import CERTAIN, LN_2, Rule
from sweep_sinter._decoders.correlated.graph import as_priors
from sweep_sinter._decoders.correlated.plan import Part

CAP = 1.3  # With no misreads: the cap, in a typical face's priors,
DAMPING = 0.35  # and both the damping and the echo.


def rule_for(part: Part) -> Rule:
    if part.loops is None:
        return Rule()
    layers = range(len(part.loops.timeline.detectors))
    faces, misreads = map(np.concatenate, zip(*map(part.loops.faults.marginals, layers)))
    face, misread = (_typical_prior(chances) for chances in (faces, misreads))
    repetition = max(0, 1 - CAP * face / misread)
    if not repetition:
        return Rule()
    share = int(65536 * DAMPING * repetition)
    cap = min(CERTAIN, round(CAP * face / repetition)) if part.loops.is_causal else CERTAIN
    return Rule(round(LN_2 * (1 - repetition)), cap, share, share)


def _typical_prior(chances: np.ndarray) -> int:
    """That of the flips which happen, on average."""
    chances = np.minimum(chances, 1 - chances)
    return max(1, int(as_priors(chances @ chances / max(chances.sum(), np.finfo(float).tiny))))
