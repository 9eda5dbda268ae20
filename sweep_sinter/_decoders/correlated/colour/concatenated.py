"""Solves a colour code's points by three matchings in turn, after arXiv:2512.13436.

Seen by two colours, each fault is an edge, and matching finds those. Seen by three, each is a triangle, which
joins its edge to a check of the third colour: so the matched edges are the lit checks of the next matching.
The fourth colour then gives the faults themselves. A misread is an edge in time, at every turn.

Each of the twelve orders of the colours gives a solution, and another with weights from belief propagation.
Those are better among many faults, and worse among few. Piece by piece, the lightest is kept. While a
shot has a near rival, it is matched again with weights from each colour's stars, which cost more.

Where an order went wrong, a check may have no partner nearby. To spare a search of the whole graph, each
check has an *excuse*: a heavy fault that lights it alone. A piece with one loses to any piece with none.
"""

import dataclasses
import functools
import itertools
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._codes.colours import COLOURS, PAIRS
from sweep_sinter._decoders.correlated.answer import Answer
from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.bp.correlated_priors import Pools
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import NAT
from sweep_sinter._decoders.correlated.colour.stars import Stars
from sweep_sinter._decoders.correlated.graph import Graph, as_priors
from sweep_sinter._decoders.correlated.mwpm.edges import Edges
from sweep_sinter._decoders.correlated.plan import Part, Stage
from sweep_sinter._decoders.correlated.solutions_kernel import as_events, keep_lighter, weigh
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._decoders.correlated.window import Segment
from sweep_sinter._decoders.correlated.workspace import Room
from sweep_sinter._util.sparse import (
    distinct_values,
    from_pairs,
    odd_probabilities,
    reduce_rows,
    row_codes,
    row_weights,
    transposed,
)

ITERATIONS = 3
LEAST_WEIGHT = NAT  # Propagation grows too sure of the faults that it believes in.
NEAR = 8, 6, 4, 2  # For each colour's stars: a near rival adds less than so many typical faults would.
EXCUSE = 4  # In a matching, an excuse weighs so many times its check's heaviest fault.
HEAVIEST = np.iinfo(np.int16).max

Colours = tuple[int, ...]


@dataclasses.dataclass(frozen=True, eq=False)
class _View:
    """What some colours see of the faults and excuses. Those that look alike are one *shadow*."""

    shadows: csr_array  # (faults and excuses, shadows)
    examples: np.ndarray  # For each shadow: one of those that cast it.

    @staticmethod
    def of(symptoms: csr_array) -> "_View":
        visible = np.flatnonzero(row_weights(symptoms))
        first, shadow = distinct_values(row_codes(symptoms)[visible])
        shadows = from_pairs(visible, np.argsort(np.argsort(first))[shadow], (symptoms.shape[0], len(first)))
        return _View(shadows, visible[np.sort(first)])


class TurnMatcher:
    def __init__(self, part: Part, segment: Segment, graph: Graph, room: Room) -> None:
        assert part.colours is not None
        self._graph, self._room, self._stages = graph, room, part.stages
        self._colours = part.colours[part.model.flat_numbers(segment.past, segment.stop)[graph.rows]]
        excuses = sparse.eye_array(len(graph.rows), dtype=np.uint8)
        self._symptoms = csr_array(sparse.vstack([graph.symptoms, excuses], format="csr"))
        self._tanner, self._flips = tanner(self._symptoms), np.pad(graph.flips, (0, len(graph.rows)))
        self._is_excuse = (np.arange(len(self._flips)) >= len(graph.flips)).astype(np.int16)[None]

        partial = [*PAIRS, *itertools.combinations(COLOURS, 3)]
        self._views = {seen: _View.of(self._symptoms[:, self._checks_of(seen)]) for seen in partial}
        everything = np.arange(len(self._flips))
        self._views[tuple(COLOURS)] = _View(
            from_pairs(everything, everything, (len(everything),) * 2), everything
        )
        self._first_turns = {
            pair: Edges(self._symptoms[self._views[pair].examples][:, self._checks_of(pair)], room)
            for pair in PAIRS
        }
        self._later_turns = {
            (seen, colour): self._later_turn(seen, colour) for seen in partial for colour in _others(seen)
        }

        casters = transposed(sparse.hstack([view.shadows for view in self._views.values()]))
        self._casters = casters[:, : len(graph.flips)]
        members = csr_array(self._casters @ graph.members)
        is_fault = row_weights(members) > 0
        plain = as_priors(odd_probabilities(members, graph.member_chances))
        self._plain_weights = np.where(is_fault, plain, HEAVIEST).astype(np.int16)[None]
        self._least_weights = np.where(is_fault, LEAST_WEIGHT, HEAVIEST).astype(np.int16)
        self._typical_weight = np.median(np.abs(graph.priors)) if len(graph.priors) else 0
        self._guide = None
        if Stage.GUIDE in part.stages:
            self._guide = Pools(part, segment, members, ITERATIONS, is_for_own_checks=False)
        by_check = EXCUSE * reduce_rows(np.maximum, transposed(graph.symptoms), np.abs(graph.priors))
        self._excuse_weights = reduce_rows(
            np.minimum, casters[:, len(graph.flips) :], by_check, empty=HEAVIEST
        )

    @functools.cached_property
    def _stars(self) -> list[Stars]:
        return [Stars(self._graph.symptoms, self._colours == colour, self._casters) for colour in COLOURS]

    def _checks_of(self, seen: Colours) -> np.ndarray:
        return np.flatnonzero(np.isin(self._colours, seen))

    def _later_turn(self, seen: Colours, colour: int) -> Edges:
        """Its checks are the shadows so far, and then those of the new colour."""
        examples = self._views[_joined(seen, colour)].examples
        ends = self._views[seen].shadows[examples], self._symptoms[examples][:, self._colours == colour]
        return Edges(csr_array(sparse.hstack(ends, format="csr")), self._room)

    def solve(self, block: Block, shots: np.ndarray, priors: np.ndarray, *, seeks_rivals: bool) -> Answer:
        """As for `Solver`. The other orders' solutions are the rivals."""
        events, priors = block.events_on(self._graph), priors.copy()  # The guide will need their room.
        found = self._with_excuses(block, events, shots, priors)
        if Stage.STARS in self._stages:
            self._settle_near_rivals(found, events, shots, priors)
        answer = Answer(self._faults(found.solutions), found.is_unsolved, priors, found.reached)
        for rows, others in found.others if seeks_rivals else []:
            best = found.solutions[rows]  # Where another has an excuse, it takes this one's piece.
            keep_lighter(self._tanner, self._flips, self._is_excuse, np.arange(len(rows)), best, others)
            answer.others.append((rows, self._faults(others)))
        return answer

    def _with_excuses(
        self, block: Block, events: np.ndarray, shots: np.ndarray, priors: np.ndarray
    ) -> Answer:
        """A shot that needs one is matched again, with excuses only as a last resort. Then it is unsolved."""
        rows = np.arange(len(shots))
        padded = np.pad(priors, ((0, 0), (0, len(self._graph.rows))), constant_values=HEAVIEST)
        nothing = np.zeros((len(shots), len(self._flips) // 64 + 1), np.uint64)
        found = Answer(nothing, np.ones(len(shots), bool), padded, np.zeros_like(shots))
        all_weights = [self._plain_weights]
        if self._guide is not None:
            guided = self._guide.priors(block, shots, self._room)
            all_weights.append(np.maximum(guided, self._least_weights, out=guided))

        for most in self._excuse_weights, np.full_like(self._excuse_weights, HEAVIEST):
            for weights in all_weights if len(rows) else []:
                for solutions in self._orders(events, shots, rows, weights, most):
                    found.hear(self._tanner, self._flips, rows, solutions)
            rows = rows[weigh(self._is_excuse, found.solutions, rows) > 0]
            found.is_unsolved[rows] = True
        return found

    def _settle_near_rivals(
        self, found: Answer, events: np.ndarray, shots: np.ndarray, priors: np.ndarray
    ) -> None:
        graph, rows = self._graph, np.flatnonzero(~found.is_unsolved)
        flips, is_open = (np.pad(own, (0, len(graph.rows))) for own in (graph.whole_flips, graph.is_open))
        for colour, near in zip(COLOURS, NEAR, strict=True):
            gaps = found.gaps(self._tanner, flips, is_open, graph.num_committed)
            rows = rows[gaps[rows] < near * self._typical_weight]
            if not len(rows):
                return
            weights = self._room.priors(len(shots), len(self._least_weights))
            self._stars[colour].weigh(events, shots, rows, priors, out=weights)
            weights[rows] = np.where(self._least_weights == HEAVIEST, HEAVIEST, weights[rows])  # Excuses.
            for solutions in self._orders(events, shots, rows, weights, self._excuse_weights):
                found.hear(self._tanner, self._flips, rows, solutions)

    def _orders(
        self, events: np.ndarray, shots: np.ndarray, rows: np.ndarray, weights: np.ndarray, most: np.ndarray
    ) -> Iterator[np.ndarray]:
        """For each order, a solution for each of these rows. `weights` has each view's shadows in turn."""
        bounds = itertools.pairwise(np.cumsum([0, *(len(view.examples) for view in self._views.values())]))
        of_view = {seen: np.minimum(weights[:, a:b], most[a:b]) for seen, (a, b) in zip(self._views, bounds)}

        def onward(seen: Colours, colour: int, shadows: np.ndarray) -> np.ndarray:
            known = np.zeros((len(events), len(self._views[seen].examples)), np.uint32)
            as_events(shadows, shots[rows], known)
            lit = np.hstack([known, events[:, self._colours == colour]])
            return self._later_turns[seen, colour].match(lit, shots, rows, of_view[_joined(seen, colour)])[0]

        for pair, first in self._first_turns.items():
            edges = first.match(events[:, self._checks_of(pair)], shots, rows, of_view[pair])[0]
            for third, fourth in itertools.permutations(_others(pair)):
                yield onward(_joined(pair, third), fourth, onward(pair, third, edges))

    def _faults(self, solutions: np.ndarray) -> np.ndarray:
        """Without the excuses."""
        words, bits = divmod(len(self._graph.flips), 64)
        faults = solutions[:, : words + 1].copy()
        faults[:, words] &= np.uint64(2**bits - 1)
        return faults


def _others(seen: Colours) -> list[int]:
    return [colour for colour in COLOURS if colour not in seen]


def _joined(seen: Colours, colour: int) -> Colours:
    return tuple(sorted((*seen, colour)))
