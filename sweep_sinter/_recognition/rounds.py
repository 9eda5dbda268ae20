"""Gives each detector of a sector a check and a round.

A measurement error flips a check's detectors in two rounds. Such timelike edges, or *links*, chain each
check through the rounds. Once the detectors are in order of time, the rounds are the equal runs that links
join from each to the next.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_array

from sweep_sinter._recognition.redundant import without_products, without_repeats
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._recognition.sectors import View
from sweep_sinter._util.sparse import row_numbers

MOST_DELAY = 2  # In rounds. Where ancillas are not reset, a measurement error spoils two syndromes.
MOST_MISFIT = 0.05  # A few missing or stray links do not hide the rounds.
UNLINKED_COST = 1e4  # More than -ln(p) for any probability.


def round_tables(view: View) -> Iterator[np.ndarray]:
    """Ways to arrange the view's columns as (rounds, checks), the likeliest first, and one round last.

    Columns that are left out are redundant.
    """
    tried = set()
    for table in _tables(view):
        checks = frozenset(map(bytes, np.ascontiguousarray(np.sort(table, axis=0).T)))
        if checks not in tried:
            tried.add(checks)
            yield table


def _tables(view: View) -> Iterator[np.ndarray]:
    """There is one test, `_chained`. What varies is which columns it is given, and in what order.

    A table that passes is still only a claim, which `faults` must accept.
    """
    everything = np.arange(len(view.detectors))
    yield from _by_number(view, everything)
    independent = without_products(view, without_repeats(view))
    has_redundant = len(independent) < len(everything)
    if has_redundant:
        yield from _by_number(view, independent)
    for orders in _by_coordinates, _check_by_check, _by_distance:
        for order in orders(view):
            yield from _chained(view, order)
    yield everything[None]
    if has_redundant:
        yield independent[None]


def linked_rounds(view: View) -> np.ndarray | None:
    """The table, if the columns come round by round beyond doubt.

    A link must join each check to the next round, and no mechanism reach further.
    """
    for table in _chained(view, np.arange(len(view.detectors)), most_delay=1):
        ordered, size = view.only(table.ravel()), table.shape[1]
        links = np.count_nonzero((ordered.weights == 2) & (ordered.highest - ordered.lowest == size))
        if links == table.size - size and (ordered.highest // size - ordered.lowest // size).max() == 1:
            return table
    return None


def _by_number(view: View, columns: np.ndarray) -> Iterator[np.ndarray]:
    for table in _chained(view, columns):
        yield table
        # A measurement error that flipped a metacheck too would be no link.
        if np.isin(table[:-1], view.lowest[view.weights == 2]).all():
            return
    for order in _without_metachecks(view, columns):
        yield from _chained(view, order)
    for backwards in _without_metachecks(view, columns[::-1]):
        yield from _chained(view, backwards[::-1])


def _without_metachecks(view: View, columns: np.ndarray) -> Iterator[np.ndarray]:
    """Only measurement errors flip a metacheck of one round's results, and they flip a later detector too.

    So after the first round, the checks are the detectors that come last in some mechanism. In the first
    round they are those with a mechanism that ends within it. Yields a selection for each end that it can
    have, if the rounds are to be of equal size.
    """
    view = view.only(columns)
    count, symptoms = len(columns), view.symptoms
    earliest_end = np.full(count, count, view.highest.dtype)  # `at` is slow if it must convert.
    np.minimum.at(earliest_end, symptoms.indices, view.highest[row_numbers(symptoms)])
    comes_last = earliest_end == np.arange(count)
    lone = np.flatnonzero(np.bincount(symptoms.indices, minlength=count) == 1)
    earliest_end[lone] = lone  # The first round may have no faults of its own, and only links.

    in_first = np.cumsum(np.bincount(earliest_end, minlength=count + 1))[:count]
    in_later = comes_last.sum() - np.cumsum(comes_last)
    # A mechanism reaches over three rounds at most, and a round has fewer metachecks than checks.
    least_size = max(2, (view.highest - view.lowest).max(initial=0) // (2 * MOST_DELAY + 2))
    ends = np.flatnonzero((in_first >= least_size) & (in_later > 0))
    ends = ends[in_later[ends] % in_first[ends] == 0]
    for end in ends[np.unique(in_first[ends], return_index=True)[1]]:
        kept = comes_last | (earliest_end <= end)
        if not kept.all():
            yield columns[kept]


def _by_coordinates(view: View) -> Iterator[np.ndarray]:
    """Any axis may be time."""
    for axis in view.model.coords[view.detectors].T:
        if len(np.unique(axis)) > 1 and np.isfinite(axis).all():
            yield np.argsort(axis, kind="stable")


def _check_by_check(view: View) -> Iterator[np.ndarray]:
    """If each check's detectors are numbered in a row, all but its last are linked to the next number."""
    count = len(view.detectors)
    linked = view.lowest[(view.weights == 2) & (view.highest - view.lowest == 1)]
    if count / 3 < len(linked) < count:
        ends = np.setdiff1d(np.arange(count), linked)
        rounds = int(np.bincount(np.diff(ends, prepend=-1)).argmax())
        yield np.argsort(np.arange(count) % rounds, kind="stable")


def _by_distance(view: View) -> Iterator[np.ndarray]:
    if (view.weights == 2).any() and (view.weights != 2).any():
        yield np.argsort(_links_from_an_end(view), kind="stable")


def _links_from_an_end(view: View) -> np.ndarray:
    """Each detector's round under phenomenological noise, where only a link joins two rounds."""
    symptoms, count = view.symptoms, len(view.detectors)
    rows = row_numbers(symptoms)
    is_link = view.weights[rows] == 2
    graph = csr_array((np.where(is_link, 1, 1e-9), (view.lowest[rows], symptoms.indices)), (count, count))

    def distances(sources: np.ndarray) -> np.ndarray:
        return np.round(csgraph.dijkstra(graph, directed=False, indices=sources, min_only=True))

    with_faces = symptoms.indices[~is_link]
    farthest = with_faces[distances(with_faces[:1])[with_faces].argmax()]
    from_there = distances(np.array([farthest]))
    rounds = distances(np.flatnonzero(from_there == from_there.max()))
    # Such a model reads the same backwards, so either direction decodes it.
    return rounds if rounds[0] <= rounds[-1] else -rounds


def _chained(view: View, order: np.ndarray, most_delay: int = MOST_DELAY) -> Iterator[np.ndarray]:
    """Yields a table if the columns, in this order, fall into rounds."""
    view = view.only(order)
    pairs = np.flatnonzero(view.weights == 2)
    earlier, later = view.lowest[pairs], view.highest[pairs]
    sizes = np.arange(2, min(len(order) // 2, (later - earlier).max(initial=0)) + 1)
    misfits = {
        size: _misfit(earlier, later, len(order), size, most_delay)
        for size in sizes[len(order) % sizes == 0].tolist()
    }
    size = min(misfits, key=misfits.__getitem__, default=0)
    if size and misfits[size] <= MOST_MISFIT:
        checks = _checks(view, pairs, size)
        yield np.take_along_axis(order.reshape(-1, size), np.argsort(checks, axis=1), axis=1)


def _misfit(earlier: np.ndarray, later: np.ndarray, count: int, size: int, most_delay: int) -> float:
    """With rounds of this size: the columns with no link onwards, and the pairs too far apart, as a share."""
    delay = later // size - earlier // size
    linked = np.zeros(count, bool)
    linked[earlier[(delay > 0) & (delay <= most_delay)]] = True
    return int(np.count_nonzero(~linked[:-size]) + np.count_nonzero(delay > most_delay)) / (count - size)


def _checks(view: View, pairs: np.ndarray, size: int) -> np.ndarray:
    """(rounds, size): the check of each column.

    At a boundary, a face that is split over two rounds can pass for a link. The true links are told by
    pairing off all the checks, in the likeliest way. Columns with no link are paired by their order.
    """
    earlier, later = view.lowest[pairs], view.highest[pairs]
    costs = 1 - np.log(np.clip(view.probabilities[pairs], 1e-300, 1))
    delay = later // size - earlier // size
    links = np.flatnonzero((delay > 0) & (delay <= MOST_DELAY))
    links = links[np.argsort(earlier[links], kind="stable")]
    rounds = len(view.detectors) // size
    bounds = np.searchsorted(earlier[links], size * np.arange(rounds + 1))

    checks = np.tile(np.arange(size), (rounds, 1))
    for t in reversed(range(rounds - 1)):
        now = links[bounds[t] : bounds[t + 1]]
        onward = np.full(size, -1)
        onward[earlier[now] % size] = checks.ravel()[later[now]]
        if len(now) == size and onward.min() >= 0 and np.bincount(onward).max() == 1:
            checks[t] = onward  # There is no choice to make.
            continue
        rows = np.concatenate([earlier[now] % size, np.arange(size)])
        columns = np.concatenate([checks.ravel()[later[now]], checks[t + 1]])
        cost = np.concatenate([costs[now], np.full(size, UNLINKED_COST)])
        by_cost = np.argsort(cost, kind="stable")
        cheapest = by_cost[np.unique((rows * size + columns)[by_cost], return_index=True)[1]]
        pairing = rows[cheapest].astype(np.int32), columns[cheapest].astype(np.int32)
        checks[t] = csgraph.min_weight_full_bipartite_matching(csr_array((cost[cheapest], pairing)))[1]
    return checks


def no_rounds(view: View) -> Refusal | None:
    """The reason for a sector that is no single round, and has links, and yet falls into no rounds."""
    pairs = np.flatnonzero(view.weights == 2)
    links = np.bincount(view.symptoms[pairs].indices, minlength=len(view.detectors))
    if np.count_nonzero(links) <= len(links) / 2:
        return None
    odd_one = view.detector(int(np.abs(links - np.median(links)).argmax()))
    return Refusal(
        RecognitionStage.ROUNDS,
        f"The detectors do not fall into rounds with one for each check; see {odd_one}. Each detector must "
        "compare one check with the round before, from the first round to the last. Or use "
        "bp-sweep-correlated, which needs no rounds.",
        odd_one,
    )
