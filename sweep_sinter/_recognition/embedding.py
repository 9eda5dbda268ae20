"""Finds where in a lattice each check and face lies, and the periods, from the check matrix alone.

The search grows from one check, and most moves are forced by the checks and faces already placed. An item
that turns up at a second site gives a period. Where a guess leads to a conflict, the search goes back.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, csr_array

from sweep_sinter._codes.lattices.patch import Patch
from sweep_sinter._codes.lattices.tiling import FACE_EDGES, Tiling
from sweep_sinter._recognition import embedding_kernel
from sweep_sinter._util.periods import Periods
from sweep_sinter._util.sparse import row_weights, to_table, transposed

STARTS = 4  # A wrong guess that shows late is undone sooner by starting elsewhere than by going back.
DENSITY_STEPS = 8  # Density is the number of walks of this length.
RUNS = 120  # The runs of moves allowed from each start on a large code. A torus needs about six.
SMALL_CODE_WORK = 100_000  # The first start also gets this many items' worth: short periods mislead.


class NoEmbedding(Exception):
    """`check` is where the attempt that got furthest stopped."""

    def __init__(self, check: int) -> None:
        self.check = check


def embed(faces: csr_array, tiling: Tiling) -> Patch:
    """`faces` is (faces, checks). No face has more than four checks, nor a check more than the lattice's."""
    checks = faces.shape[1]
    graph = csr_array(sparse.block_array([[None, transposed(faces)], [faces, None]], format="csr"))
    labels = csgraph.connected_components(graph, directed=False)[1]
    if labels.any():
        raise NoEmbedding(int(np.argmax(labels[:checks] != np.bincount(labels).argmax())))

    search = _Search(graph, checks, tiling)
    is_closed = (row_weights(faces) == FACE_EDGES).all() and graph.nnz == 2 * checks * tiling.edge_faces
    for start in _starts(graph, checks):
        # A thin or tiny open code also fits on a torus, so a patch with no period is looked for first.
        for periodic in [True] if is_closed else [False, True]:
            if (found := search.run(start, periodic)) is not None:
                sites, periods = found
                return Patch(tiling, periods, sites[:checks], sites[checks:])
        if search.exhausted:
            break
    raise NoEmbedding(search.furthest_check)


def _starts(graph: csr_array, checks: int) -> list[int]:
    """Checks where the code is densest, since that is where moves are forced."""
    walks = np.ones(graph.shape[0])
    for _ in range(DENSITY_STEPS):
        walks = graph @ walks
    shuffled = np.random.default_rng(0).permutation(checks)
    return shuffled[np.argsort(-walks[shuffled], kind="stable")[:STARTS]].tolist()


class _Search:
    def __init__(self, graph: csr_array, checks: int, tiling: Tiling) -> None:
        self._tiling, self._checks = tiling, checks
        items = graph.shape[0]
        slots, dimension = tiling.neighbours.shape[1:]
        steps = np.pad(
            tiling.neighbours, ((0, 0), (0, embedding_kernel.MOST_LINKS - slots), (0, 4 - dimension))
        )
        # Each move places an item, uses up some slack, or finds a period, which at least halves a volume.
        most_moves = items + (embedding_kernel.MOST_LINKS * items - graph.nnz) + 256
        table_size = 1 << (2 * most_moves).bit_length()
        self._moves = np.zeros((most_moves, embedding_kernel.SITE + 4), np.int64)
        self._board = embedding_kernel.Board(
            links=to_table(graph, width=embedding_kernel.MOST_LINKS),
            steps=steps,
            slots=steps.any(axis=2).sum(axis=1),
            kinds=tiling.kinds,
            periods=np.zeros((4, 4), np.int64),
            may_wrap=True,
            keys=np.empty(table_size, np.int64),
            owners=np.empty(table_size, np.int32),
            placed=np.empty(items, np.int32),
            sites=np.empty((items, 4), np.int64),
            is_open=np.empty((items, embedding_kernel.MOST_LINKS), bool),
            slack=np.empty(items, np.int32),
            options=np.empty(embedding_kernel.MOST_OPTIONS, np.int64),
            support=np.empty(embedding_kernel.MOST_OPTIONS, np.int64),
            beyond=np.empty(embedding_kernel.MOST_LINKS, np.int64),
            origins=np.full(items, -1),
            trail=np.empty(items, np.int64),
        )
        self._extra_runs = dict.fromkeys([False, True], SMALL_CODE_WORK // items)
        self._most_moves = self.furthest_check = 0
        self.exhausted = False  # Whether every option has been tried.

    def run(self, start: int, periodic: bool) -> tuple[np.ndarray, Periods] | None:
        """Each item's site, and the periods."""
        board, moves, dimension = self._board._replace(may_wrap=periodic), self._moves, self._tiling.dimension
        moves[0, : embedding_kernel.SITE + dimension] = start, 0, 1, -1, *self._tiling.an_edge
        periods = [(0, Periods(dimension))]  # Each with the number of the move that gave it.
        count, retry = 1, False
        for _ in range(RUNS + self._extra_runs.pop(periodic, 0)):
            board.periods[:dimension, :dimension] = periods[-1][1].rows
            ending, count = embedding_kernel.lay_out(board, moves, count, retry)
            if ending == embedding_kernel.FINISHED:
                return board.sites[:, :dimension].copy(), periods[-1][1]
            retry = ending == embedding_kernel.CONFLICT
            if not retry:
                last = moves[count - 1]
                shift = last[embedding_kernel.SITE :] - board.sites[last[embedding_kernel.ITEM]]
                periods.append((count, periods[-1][1].including(shift[:dimension].tolist())))
                continue
            self._note_conflict(count)
            untried = np.flatnonzero(
                moves[:count, embedding_kernel.TAKEN] + 1 < moves[:count, embedding_kernel.OPTIONS]
            )
            if not len(untried):
                self.exhausted = periodic
                break
            count = int(untried[-1]) + 1
            while periods[-1][0] >= count:
                periods.pop()
        return None

    def _note_conflict(self, count: int) -> None:
        if count > self._most_moves:
            items = self._moves[:count, embedding_kernel.ITEM]
            self._most_moves = count
            self.furthest_check = int(items[(items >= 0) & (items < self._checks)][-1])
