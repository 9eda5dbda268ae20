"""Solves any graph: one opinion for each shot, and more for those that are in doubt.

A later opinion starts from disturbed priors, and from a push away from the best solution so far. Piece by
piece, the lighter of the two is kept.
"""

import numpy as np

from sweep_sinter._decoders.correlated.answer import Answer
from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import NAT, Rule
from sweep_sinter._decoders.correlated.ensemble_kernel import OPINION, form_opinions
from sweep_sinter._decoders.correlated.graph import Graph
from sweep_sinter._decoders.correlated.lsd.lsd_kernel import FINISHED, IMPOSSIBLE, WORKSPACE_FULL
from sweep_sinter._decoders.correlated.plan import Stage
from sweep_sinter._decoders.correlated.solutions_kernel import (
    count_meetings,
    count_members,
    lighter_pieces,
    weigh,
)
from sweep_sinter._decoders.correlated.workspace import Room
from sweep_sinter._shots.keys import mix

FEW_FAULTS, FEW_MEETINGS = 64, 2
NEARLY_SOLVED = 32  # The most checks that clusters may reach, in an opinion that confirms another.
SPRAWL, FEW_CHECKS = 8, 256  # Clusters sprawl if they reach over one check in so many, and over so many.
# A push makes the best solution's faults less likely by this share of their weight, up to this much in all.
# A rival that is nearly as light then comes out ahead. A larger push would drown a solution of many faults.
PUSH, MOST_PUSH = 0.3, 20 * NAT
MORE_OPINIONS = 8  # For each retry.
# The search for rivals may take so many times the iterations that a shot has had, in at most so many
# opinions. It pushes on patches of about this weight, and at most triples a fault's.
SEARCH_WORK, MOST_SEARCHES, PUSHED_WEIGHT = 1.5, 3, 60 * NAT


def _seed(number: int) -> int:
    return mix(0, number % 2**32) >> 49 | 1


class Solver:
    def __init__(
        self, graph: Graph, stages: tuple[Stage, ...], room: Room, rule: Rule, iterations: int, retries: int
    ) -> None:
        self._graph, self._stages, self._room, self._rule = graph, stages, room, rule
        self._iterations = iterations
        self._most_checks = len(graph.rows) * (Stage.CLUSTERS in stages)
        if Stage.POOL in stages:  # That stage takes the shots whose clusters sprawl.
            self._most_checks = min(self._most_checks, max(FEW_CHECKS, len(graph.rows) // SPRAWL))
        self._seeds = np.array([_seed(k) for k in range(1 + MORE_OPINIONS * retries)])

    def solve(self, block: Block, shots: np.ndarray, priors: np.ndarray, *, seeks_rivals: bool) -> Answer:
        """`priors` has a row for each shot, or one for all."""
        first = np.zeros(len(shots), OPINION)
        first["shot"], first["row"] = shots, np.arange(len(shots))
        best = self._form(block, first, priors, self._graph.new_solutions(0))
        answer = Answer(best, first["status"] != FINISHED, priors, first["reached"])
        work = first["iterations"] + 1

        doubted = first[self._in_doubt(first, best)]
        if Stage.SECOND_OPINION in self._stages:
            doubted = doubted[~self._challenge(block, answer, doubted, self._seeds[:1], work)]
        if Stage.MORE_OPINIONS in self._stages:
            for seeds in np.split(self._seeds[1:], len(self._seeds) // MORE_OPINIONS):
                self._challenge(block, answer, doubted, seeds, work)
        if seeks_rivals:
            self._seek_rivals(block, answer, first[~answer.is_unsolved], SEARCH_WORK * work)
        return answer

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
        self, block: Block, answer: Answer, doubted: np.ndarray, seeds: np.ndarray, work: np.ndarray
    ) -> np.ndarray:
        """Improves the answer with an opinion from each seed. Returns which of those confirmed it.

        They must agree on the observables. One that came from the first pass alone shows too little, and so
        does one that propagation left far from solved.
        """
        if not len(doubted):
            return np.zeros(0, bool)
        opinions = np.repeat(doubted, len(seeds))
        opinions["seed"] = np.tile(seeds, len(doubted))
        weights = weigh(answer.priors, answer.solutions, opinions["row"])
        opinions["push"] = MOST_PUSH / np.maximum(weights, MOST_PUSH / PUSH)
        agrees = self._hear(block, answer, opinions, answer.solutions)
        np.add.at(work, opinions["row"], opinions["iterations"] + 1)
        return agrees & (opinions["iterations"] > 1) & (opinions["reached"] <= NEARLY_SOLVED)

    def _seek_rivals(self, block: Block, answer: Answer, opinions: np.ndarray, work: np.ndarray) -> None:
        """Each opinion is pushed away from all before it. A shot stops if the next would pass its `work`.

        The push spares the first solution's lighter patches, so that it is not spread thin on a large model.
        """
        spared = lighter_pieces(self._graph.core, answer.priors, answer.solutions, PUSHED_WEIGHT)
        weights = weigh(answer.priors, answer.solutions & ~spared, np.arange(len(work)))
        opinions = opinions[weights[opinions["row"]] > 0]
        opinions["push"] = MOST_PUSH / np.maximum(weights[opinions["row"]], MOST_PUSH // 2)
        for k in range(MOST_SEARCHES):
            if not len(opinions):
                return
            opinions["seed"] = _seed(~k)
            self._hear(block, answer, opinions, answer.tried() & ~spared)
            work[opinions["row"]] -= opinions["iterations"] + 1
            opinions = opinions[work[opinions["row"]] > opinions["iterations"]]

    def _hear(self, block: Block, answer: Answer, opinions: np.ndarray, avoided: np.ndarray) -> np.ndarray:
        """Forms the opinions, and keeps what is lighter. Returns which agree with an earlier solution."""
        others = self._form(block, opinions, answer.priors, avoided)
        agrees = opinions["status"] == FINISHED
        agrees[agrees] = answer.hear(
            self._graph.core, self._graph.flips, opinions["row"][agrees], others[agrees]
        )
        return agrees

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
        if (is_cramped := opinions["status"] == WORKSPACE_FULL).any():
            room.double()
            again = opinions[is_cramped]
            solutions[is_cramped] = self._form(block, again, priors, avoided)
            opinions[is_cramped] = again
        return solutions
