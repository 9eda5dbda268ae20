"""How sure the decoder is of each shot: the likelihood ratio to the best competing logical class it found.

The logarithm of that ratio is the *complementary gap*. The search can miss a far competitor, so only a gap up
to `LITERAL_DECIBELS` is reported as it is. Larger ones are squeezed, in order, into the range up to 100 dB.
"""

import numpy as np

from sweep_sinter._decoders.correlated.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.candidates import Candidates, WholeModel
from sweep_sinter._decoders.correlated.config import Config
from sweep_sinter._decoders.correlated.ensemble import IN_DOUBT, Ensemble, new_progress
from sweep_sinter._decoders.correlated.graph import WindowGraph
from sweep_sinter._decoders.correlated.member import Solvers
from sweep_sinter._decoders.correlated.workspace import Workspace

LITERAL_DECIBELS = 60
_DECIBELS_A_NAT = 10 / np.log(10)
_TIE_BREAK = 1e-9


def ranked_gaps(candidates: Candidates) -> np.ndarray:
    """Uniform noise makes many gaps equal. A larger solution has more competitors, so it ranks lower."""
    return candidates.gaps * (1 - _TIE_BREAK * candidates.sizes(slice(None)))


def ceilings(candidates: Candidates, progress: np.ndarray, config: Config) -> np.ndarray:
    """The most that each shot's gap counts for, in nats, whatever competitor was found.

    A competitor is likelier to be missed where the solution is large, and often missed where it percolates.
    """
    sizes = progress["largest"] + np.log1p(candidates.sizes(slice(None)))
    with np.errstate(divide="ignore"):
        most = LITERAL_DECIBELS * (1 + config.ranking_size / sizes)
    is_percolated = progress["level"] == len(config.lengths) - 1
    return np.where(is_percolated, config.percolated_decibels, most) / _DECIBELS_A_NAT


def lightest_logical(graph: WindowGraph, model: WholeModel, solvers: Solvers, workspace: Workspace) -> float:
    """The weight of the lightest undetectable logical error that is found. It bounds every shot's gap.

    The search starts from the likeliest errors that flip an observable, each as a shot of its own.
    """
    errors = np.flatnonzero(graph.error_flips * graph.is_committed)
    errors = errors[np.argsort(graph.error_llrs[errors], kind="stable")[:LANES]]
    events, lanes = (
        graph.error_symptoms[errors].toarray().astype(np.uint32),
        1 << np.arange(LANES, dtype=np.uint32),
    )
    progress = new_progress(len(errors))
    progress["wanted"], progress["light"] = solvers.config.members[0][1], IN_DOUBT
    candidates = Candidates(
        model.likelihood, graph.solutions_of(errors), np.ones(len(errors), bool), workspace
    )
    Ensemble(solvers, lambda rows: lanes[: len(rows)] @ events[rows], candidates, progress).run(0)
    logicals, errors = model.errors_of(candidates.logicals[candidates.gaps < np.inf])
    return float(np.bincount(logicals, graph.error_llrs[errors]).min() if len(errors) else np.inf)


def as_decibels(gaps: np.ndarray) -> np.ndarray:
    literal = _DECIBELS_A_NAT * gaps
    beyond = 1 - LITERAL_DECIBELS / np.maximum(literal, LITERAL_DECIBELS)
    return np.minimum(literal, LITERAL_DECIBELS) + (100 - LITERAL_DECIBELS) * beyond
