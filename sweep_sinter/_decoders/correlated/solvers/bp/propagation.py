"""The tables with which BP runs on a window's graph."""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.problem.normalise import llrs_of, merged_probabilities
from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import Correlations
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import CERTAIN, MOST_LLR, NAT
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._util.sparse import (
    from_pairs,
    merge_equal,
    mod2,
    row_codes,
    row_numbers,
    row_weights,
    transposed,
)


def rounded_llrs(probabilities: np.ndarray) -> np.ndarray:
    """In the units of the kernels."""
    return np.clip(np.round(NAT * llrs_of(probabilities)), 0, MOST_LLR).astype(np.int16)


def correlations(graph: WindowGraph, is_target: np.ndarray) -> Correlations:
    """For those columns that are `is_target` and in a compound error."""
    components, probabilities = graph.components, graph.error_probabilities
    is_compound = row_weights(components) > 1
    errors, columns = row_numbers(components), components.indices
    chosen = np.flatnonzero(is_compound[errors] & is_target[columns])
    chosen = chosen[np.argsort(columns[chosen], kind="stable")]
    errors, columns = errors[chosen], columns[chosen]
    targets, counts = np.unique(columns, return_counts=True)

    own = from_pairs(np.arange(len(columns)), columns, (len(columns), components.shape[1]))
    others = mod2(csr_array(components[errors] + own))
    sources = np.flatnonzero(np.bincount(others.indices, minlength=others.shape[1]))
    others = others[:, sources]
    several = np.flatnonzero(row_weights(others) > 1)
    first, group = merge_equal(row_codes(others[several]))
    factors = others.indices[others.indptr[:-1]]
    factors[several] = len(sources) + group

    alone = probabilities * ~is_compound
    least = np.exp(-CERTAIN / NAT)  # So that no ratio overflows.
    priors = np.maximum(graph.probabilities[sources], least)
    shares = probabilities[errors] / np.append(priors, np.ones(len(first)))[factors]
    return Correlations(
        sources.astype(np.uint32),
        np.round(-128 * np.log2(priors)).astype(np.int16),
        tanner(transposed(others[several[first]])),
        targets.astype(np.uint32),
        merged_probabilities(transposed(components)[targets], alone).astype(np.float32),
        np.append(0, np.cumsum(counts)).astype(np.uint32),
        factors.astype(np.uint32),
        np.where(shares > least, shares, 0).astype(np.float32),  # Subnormal floats would be slow.
        errors.astype(np.uint32),
    )


def marginal_terms(graph: WindowGraph, groups: csr_array, is_source: np.ndarray) -> Correlations:
    """For each group of errors, the probability by the sources' posteriors that an odd number occurred."""
    sources, probabilities = np.flatnonzero(is_source), graph.error_probabilities
    priors = np.maximum(graph.probabilities[sources], np.exp(-CERTAIN / NAT))
    shares = csr_array((groups.multiply(probabilities) @ graph.components[:, sources]).multiply(1 / priors))
    return Correlations(
        sources.astype(np.uint32),
        np.zeros(0, np.int16),
        tanner(csr_array((0, 0))),
        np.arange(groups.shape[0], dtype=np.uint32),
        np.zeros(groups.shape[0], np.float32),
        shares.indptr.astype(np.uint32),
        shares.indices.astype(np.uint32),
        shares.data.astype(np.float32),
        np.zeros(0, np.uint32),
    )
