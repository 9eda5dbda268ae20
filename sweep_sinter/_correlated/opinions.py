"""Solves any graph: one opinion for each shot, and more for those that are in doubt.

A later opinion starts from disturbed priors, and from a push away from the best solution so far. Piece by
piece, the lighter of the two is kept.
"""

import numpy as np

from sweep_sinter._correlated.block import Block
from sweep_sinter._correlated.graph import Graph
from sweep_sinter._correlated.plan import Stage
from sweep_sinter._correlated.room import Room
from sweep_sinter._kernels.growth import FINISHED, IMPOSSIBLE, NO_ROOM
from sweep_sinter._kernels.opinions import OPINION, form_opinions
from sweep_sinter._kernels.solutions import count_meetings, count_members, keep_lighter, weigh
from sweep_sinter._kernels.sumproduct import NAT, Rule
from sweep_sinter._shots.keys import mix

FEW_FAULTS, FEW_MEETINGS = 64, 2
NEARLY_SOLVED = 32  # The most checks that clusters may reach, in an opinion that confirms another.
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

        is_solved = first["status"] == FINISHED
        doubted = first[self._in_doubt(first, best)]
        given = block, priors, best, is_solved
        if Stage.SECOND_OPINION in self._stages:
            doubted = doubted[~self._challenge(doubted, self._seeds[:1], *given)]
        if Stage.MORE_OPINIONS in self._stages:
            for seeds in np.split(self._seeds[1:], len(self._seeds) // MORE_OPINIONS):
                self._challenge(doubted, seeds, *given)
        return best, ~is_solved

    def _in_doubt(self, first: np.ndarray, best: np.ndarray) -> np.ndarray:
        """A shot of few faults is, since one wrong choice can be a logical error, unless it was easy.

        That takes a solution in one iteration, whose faults seldom meet: the first pass is greedy, and can
        fill in the wrong side of a loop. A shot of many faults is in doubt if its clusters reach most checks.
        """
        is_easy = (first["iterations"] == 1) & (first["status"] == FINISHED)
        is_easy[is_easy] = count_meetings(self._graph.core, best, np.flatnonzero(is_easy)) <= FEW_MEETINGS
        is_wide = (first["status"] == FINISHED) & (first["reached"] > len(self._graph.rows) // 2)
        faults = count_members(best) * np.where(first["status"] == FINISHED, 1, 2)  # Else many are undecided.
        return (first["status"] != IMPOSSIBLE) & ~is_easy & ((faults <= FEW_FAULTS) | is_wide)

    def _challenge(
        self,
        doubted: np.ndarray,
        seeds: np.ndarray,
        block: Block,
        priors: np.ndarray,
        best: np.ndarray,
        is_solved: np.ndarray,
    ) -> np.ndarray:
        """Improves `best` with an opinion from each seed. Returns which of those confirmed it.

        They must agree on the observables. One that came from the first pass alone shows too little, and so
        does one that propagation left far from solved.
        """
        if not len(doubted):
            return np.zeros(0, bool)
        opinions = np.repeat(doubted, len(seeds))
        opinions["seed"] = np.tile(seeds, len(doubted))
        opinions["push"] = MOST_PUSH / np.maximum(weigh(priors, best, opinions["row"]), MOST_PUSH / PUSH)
        others = self._form(block, opinions, priors, best)
        is_solution = opinions["status"] == FINISHED
        is_telling = (opinions["iterations"] > 1) & (opinions["reached"] <= NEARLY_SOLVED)
        confirms = is_solution & is_solved[opinions["row"]] & is_telling

        rows, others, graph = opinions["row"][is_solution], others[is_solution], self._graph
        best[rows[~is_solved[rows]]], is_solved[rows] = others[~is_solved[rows]], True
        confirms[is_solution] &= ~keep_lighter(graph.core, graph.flips, priors, rows, others, best)
        return confirms

    def _form(
        self, block: Block, opinions: np.ndarray, priors: np.ndarray, avoided: np.ndarray
    ) -> np.ndarray:
        """Fills in the answers, and returns the solutions."""
        graph, room = self._graph, self._room
        solutions = graph.new_solutions(len(opinions))
        given = (
            graph.tanner,
            graph.core,
            block.events_on(graph),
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
