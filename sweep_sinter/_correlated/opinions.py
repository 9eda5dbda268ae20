"""Solves any graph: one opinion for each shot, and more for those that are in doubt.

A later opinion starts from disturbed priors, and from a push away from the best solution so far. Piece by
piece, the lighter of the two is kept.
"""

import numpy as np

from sweep_sinter._correlated.block import Block
from sweep_sinter._correlated.graph import Graph
from sweep_sinter._correlated.plan import Stage
from sweep_sinter._correlated.room import Room
from sweep_sinter._kernels.growth import FINISHED, NO_ROOM
from sweep_sinter._kernels.opinions import OPINION, form_opinions
from sweep_sinter._kernels.solutions import keep_lighter, weigh
from sweep_sinter._kernels.sumproduct import NAT, Rule
from sweep_sinter._shots.keys import mix

FEW_FAULTS = 64
SPRAWL, FEW_CHECKS = 8, 256  # Clusters sprawl if they reach over one check in so many, and over so many.
# A push makes the best solution's faults less likely by this share of their weight, up to this much in all.
# A rival that is nearly as light then comes out ahead. A larger push would drown a solution of many faults.
PUSH, MOST_PUSH = 0.3, 20 * NAT
MORE_OPINIONS = 8  # For each retry.


class Solver:
    def __init__(
        self, graph: Graph, stages: tuple[Stage, ...], room: Room, rule: Rule, iterations: int, retries: int
    ) -> None:
        self._graph, self._stages, self._room, self._rule = graph, stages, room, rule
        self._iterations = iterations
        self._most_checks = len(graph.rows) * (Stage.CLUSTERS in stages)
        if Stage.POOL in stages:  # That stage takes the shots whose clusters sprawl.
            self._most_checks = min(self._most_checks, max(FEW_CHECKS, len(graph.rows) // SPRAWL))
        self._seeds = np.array([mix(0, k) >> 49 | 1 for k in range(1 + MORE_OPINIONS * retries)])

    def solve(self, block: Block, shots: np.ndarray, priors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shots' solutions, and which have none. `priors` has a row for each shot, or one for all."""
        first = np.zeros(len(shots), OPINION)
        first["shot"], first["row"] = shots, np.arange(len(shots))
        best = self._form(block, first, priors, self._graph.new_solutions(0))

        doubted = first[_in_doubt(first, weigh(priors, best)[0], len(self._graph.rows))]
        if Stage.SECOND_OPINION in self._stages:
            doubted = doubted[self._challenge(block, doubted, self._seeds[:1], priors, best)]
        if Stage.MORE_OPINIONS in self._stages:
            for seeds in np.split(self._seeds[1:], len(self._seeds) // MORE_OPINIONS):
                self._challenge(block, doubted, seeds, priors, best)
        return best, first["status"] != FINISHED

    def _challenge(
        self, block: Block, doubted: np.ndarray, seeds: np.ndarray, priors: np.ndarray, best: np.ndarray
    ) -> np.ndarray:
        """Improves `best` with an opinion from each seed. Returns which of those disagreed with it."""
        if not len(doubted):
            return np.zeros(0, bool)
        opinions = np.repeat(doubted, len(seeds))
        opinions["seed"] = np.tile(seeds, len(doubted))
        opinions["push"] = MOST_PUSH / np.maximum(weigh(priors, best)[1][opinions["row"]], MOST_PUSH / PUSH)
        others = self._form(block, opinions, priors, best)
        is_solution, disagree = opinions["status"] == FINISHED, np.zeros(len(opinions), bool)
        rows, graph = opinions["row"][is_solution], self._graph
        disagree[is_solution] = keep_lighter(graph.core, graph.flips, priors, rows, others[is_solution], best)
        return disagree

    def _form(
        self, block: Block, opinions: np.ndarray, priors: np.ndarray, avoided: np.ndarray
    ) -> np.ndarray:
        """Fills in the answers, and returns the solutions."""
        graph, room = self._graph, self._room
        solutions = graph.new_solutions(len(opinions))
        given = (
            graph.tanner,
            graph.core,
            block.events,
            graph.rows,
            priors,
            avoided,
            self._rule,
            self._iterations,
            self._most_checks,
        )
        form_opinions(*given, room.lanes(graph), room.clusters(graph), opinions, solutions)
        if (is_cramped := opinions["status"] == NO_ROOM).any():
            room.double()
            again = opinions[is_cramped]
            solutions[is_cramped] = self._form(block, again, priors, avoided)
            opinions[is_cramped] = again
        return solutions


def _in_doubt(opinions: np.ndarray, faults: np.ndarray, checks: int) -> np.ndarray:
    """A solution that did not come at once is in doubt in two cases.

    It has few faults, so that one wrong choice can be a logical error. Or its clusters have spread over most
    of the checks.
    """
    is_hard = (faults <= FEW_FAULTS) | (opinions["reached"] > checks // 2)
    return (opinions["status"] == FINISHED) & (opinions["iterations"] > 1) & is_hard
