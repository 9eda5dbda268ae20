"""Detectors that are products of others. They tell nothing new, and hide the links between rounds."""

import numpy as np

from sweep_sinter._recognition.sectors import WIDEST, View
from sweep_sinter._util.gf2 import Subspace
from sweep_sinter._util.sparse import entries_of, merge_equal, row_codes, row_weights, transposed

TRIALS = 24  # If none of this many of the busiest detectors is a product, the rest are not tried.


def without_repeats(view: View) -> np.ndarray:
    """The columns that are not copies of an earlier one."""
    return merge_equal(row_codes(transposed(view.symptoms)))[0]


def without_products(view: View, columns: np.ndarray) -> np.ndarray:
    """Leaves out each column that is a product of nearby ones, all of which fewer mechanisms flip."""
    symptoms = view.only(columns).symptoms
    mechanisms = transposed(symptoms)
    busyness, is_local = row_weights(mechanisms), row_weights(symptoms) <= WIDEST

    def is_product(column: int) -> bool:
        own = mechanisms.indices[mechanisms.indptr[column] : mechanisms.indptr[column + 1]]
        near = np.flatnonzero(np.bincount(entries_of(symptoms, own[is_local[own]])[1]))
        chosen = np.append(near[busyness[near] < busyness[column]], column)
        rows, flipping = entries_of(mechanisms, chosen)
        used, place = np.unique(flipping, return_inverse=True)
        bits = np.zeros((len(chosen), len(used)), bool)
        bits[rows, place] = True
        *factors, product = (int.from_bytes(row, "big") for row in np.packbits(bits, axis=1))
        return product in Subspace(factors)

    busiest = np.argsort(-busyness, kind="stable")[:TRIALS]
    if not any(map(is_product, busiest.tolist())):
        return columns
    return columns[[not is_product(column) for column in range(len(columns))]]
