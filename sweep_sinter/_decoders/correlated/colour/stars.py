"""Belief propagation for a colour code's points, without the shortest cycles.

Two checks of different colours share four or six faults. Plain propagation counts that evidence once for each
fault, and grows too sure. So one colour's checks are made *centres*. A centre's faults are its *star*, and
a neighbouring check hears only a *link*: the parity of the faults that the two share. Each star is summed
exactly, with all its links at once.
"""

import collections
import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.colour.stars_kernel import LANES, Regions, weigh_marginals
from sweep_sinter._jit.lanes import aligned_zeros
from sweep_sinter._util.gf2 import vector
from sweep_sinter._util.sparse import row_lists, transposed
from sweep_sinter._util.trellis import Trellis, trellis

ITERATIONS = 3
MOST_STATES = 50_000  # A star that needs more stays a plain check. Those of the bcc lattice need about 9000.

Columns = tuple[int, ...]


class _Region(NamedTuple):
    variables: list[int]
    columns: Columns


class Stars:
    def __init__(self, symptoms: csr_array, is_centre: np.ndarray, pools: csr_array) -> None:
        """`symptoms` is (faults, checks), and `pools` is (pools, faults)."""
        self._regions = _packed(_regions(symptoms, is_centre.tolist()))
        self._pools = pools.indptr.astype(np.uint32), pools.indices.astype(np.uint32)

    def weigh(
        self, events: np.ndarray, shots: np.ndarray, rows: np.ndarray, priors: np.ndarray, *, out: np.ndarray
    ) -> None:
        """See `weigh_marginals`."""
        regions = self._regions
        sizes = int(regions.variables.max()) + 1, len(regions.variables), int(regions.bounds.max())
        room = (aligned_zeros((size, LANES), np.float64) for size in sizes)
        weigh_marginals(regions, ITERATIONS, events, shots, rows, priors, *self._pools, *room, out)


def _regions(symptoms: csr_array, is_centre: list[bool]) -> list[_Region]:
    """The plain checks, and then the stars. The links are the last variables."""
    of_fault, of_check = row_lists(symptoms), row_lists(transposed(symptoms))
    new_links = itertools.count(len(of_fault) + len(of_check))
    stars, links, linked = {}, collections.defaultdict(list), set()
    for centre in itertools.compress(range(len(of_check)), is_centre):
        faults, places = of_check[centre], dict[int, int]()
        neighbours = tuple(
            tuple(places.setdefault(check, len(places)) for check in of_fault[fault] if not is_centre[check])
            for fault in faults
        )
        order, columns = _spiral(neighbours)
        if _trellis(columns) is not None:
            variables = [*faults, *itertools.islice(new_links, len(places)), len(of_fault) + centre]
            stars[centre] = _Region([variables[k] for k in order], columns)
            linked.update(faults)
            for check, place in places.items():
                links[check].append(variables[len(faults) + place])

    plain = []
    for check, faults in enumerate(of_check):
        if check not in stars:
            own = [fault for fault in faults if is_centre[check] or fault not in linked]
            variables = [*own, *links[check], len(of_fault) + check]
            plain.append(_Region(variables, (1,) * len(variables)))
    return [*plain, *stars.values()]


@functools.lru_cache(maxsize=4096)
def _spiral(neighbours: tuple[tuple[int, ...], ...]) -> tuple[list[int], Columns]:
    """An order for a star's faults, its links and its check, and then their columns in that order.

    `neighbours` has the links of each fault. The order always takes a fault at the links that were begun
    first, and a link as soon as its faults are done. So few are open at once, and the trellis is small.
    """
    count = max(itertools.chain([-1], *neighbours)) + 1
    left, begun = list(range(len(neighbours))), dict[int, int]()
    undone = collections.Counter(itertools.chain(*neighbours))
    order, columns = [], []
    while left:
        fault = min(
            left, key=lambda k: [*sorted(begun.get(link, count) for link in neighbours[k]), count + 1]
        )
        left.remove(fault)
        order.append(fault)
        columns.append(vector(begun.setdefault(link, len(begun)) for link in neighbours[fault]) << 1 | 1)
        undone.subtract(neighbours[fault])
        for link in sorted(neighbours[fault], key=begun.__getitem__):
            if not undone[link]:
                order.append(len(neighbours) + link)
                columns.append(2 << begun[link])
    return [*order, len(neighbours) + count], (*columns, 1)


@functools.lru_cache(maxsize=256)
def _trellis(columns: Columns) -> Trellis | None:
    return trellis(columns, most_states=MOST_STATES)


def _packed(regions: list[_Region]) -> Regions:
    bounds: list[int] = []
    before: list[list[int]] = []
    after: list[list[int]] = []
    places = {}
    for columns in dict.fromkeys(region.columns for region in regions):
        found = _trellis(columns)
        assert found is not None
        places[columns] = len(bounds), len(before)
        bounds += found.bounds
        before += found.before
        after += found.after
    starts = [0, *itertools.accumulate(len(region.variables) for region in regions)]
    variables = [variable for region in regions for variable in region.variables]
    firsts = zip(*(places[region.columns] for region in regions))
    return Regions(
        *(np.array(table, np.uint32) for table in (starts, variables, *firsts, bounds, before, after))
    )
