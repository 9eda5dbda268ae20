"""Sets of checks of which every true syndrome flips an even number."""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.css import Checks
from sweep_sinter._util.sparse import from_table, mod2, row_weights, transposed


def vertex_metachecks(checks: Checks) -> csr_array:
    """The checks at each vertex where a syndrome loop cannot end."""
    causal = checks.geometry
    stars = transposed(from_table(causal.check_locations[: causal.num_checks], len(causal.active)))
    return _that_hold(stars, checks)


def winding_metachecks(checks: Checks) -> csr_array:
    """For each period, the checks that cross its seam, unless a loop can end on the way round."""
    return _that_hold(checks.geometry.seams(), checks)


def _that_hold(sets: csr_array, checks: Checks) -> csr_array:
    return sets[np.flatnonzero((row_weights(sets) > 0) & (row_weights(mod2(sets @ checks.matrix)) == 0))]
