"""Orders a round's work so that it stays in the cache.

The checks are measured a tile at a time. A vertex acts as soon as the checks that it reads, and those of the
faces that it may flip, have been measured. So the round gives what it would if all were measured first.
Once a tile's results have been read, a later tile takes over their rows. Any numbering of the checks gives
the right answer, and one in which neighbours are close keeps few rows in use.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._codes.geometry import Direction
from sweep_sinter._decoders.sweep.automaton import SweepRule
from sweep_sinter._decoders.sweep.automaton_kernel import HEADER, RuleTable
from sweep_sinter._decoders.sweep.fused_kernel import TILE


class TiledRound(NamedTuple):
    table: tuple  # A RuleTable's fields. Its vertices name rows of results for checks. Row 0 stays zero.
    first_vertices: np.ndarray  # (tiles + 1,): where those start that act once each tile is measured.
    first_rows: np.ndarray  # (tiles,): where each tile's results go.


def num_tiles(rule: SweepRule) -> int:
    return -(-rule.num_checks // TILE)


def tilings(rule: SweepRule) -> dict[Direction, TiledRound]:
    """There are none unless a round is just steps of the rule, in one direction, on measured checks."""
    if rule.schedule.is_random or len(rule.wall_faces) or len(rule.factors):
        return {}
    return {direction: _tiling(rule, table) for direction, table in rule.tables.items()}


def _tiling(rule: SweepRule, table: RuleTable) -> TiledRound:
    vertices, count = table.vertices.copy(), num_tiles(rule)
    _, checks, faces = np.split(vertices, [HEADER, HEADER + table.num_future + table.num_past], axis=1)
    is_real = checks < rule.num_checks
    tiles = np.where(is_real, checks // TILE, 0)
    last_tile_of_face = np.append(rule.face_checks.max(axis=1, initial=0) // TILE, [0, 0])
    acts_after = np.hstack([tiles, last_tile_of_face[faces]]).max(axis=1, initial=0)

    read_until = np.arange(count)
    np.maximum.at(read_until, tiles[is_real], acts_after[np.nonzero(is_real)[0]])
    first_rows, free = np.empty(count, np.int64), list(range(1, 1 + TILE * count, TILE))[::-1]
    for tile in range(count):
        first_rows[tile] = free.pop()
        free += first_rows[read_until == tile].tolist()

    checks[:] = np.where(is_real, first_rows[tiles] + checks % TILE, 0)
    order = np.argsort(acts_after, kind="stable")
    first_vertices = np.searchsorted(acts_after[order], np.arange(count + 1))
    return TiledRound(tuple(table._replace(vertices=vertices[order])), first_vertices, first_rows)
