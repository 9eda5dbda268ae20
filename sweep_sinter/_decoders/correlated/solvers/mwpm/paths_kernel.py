"""Finds the shortest paths between detection events, only as far as a matching needs them.

Each detection event is a *defect*, with a ball round it. A *spot* is a check in a ball, with the way back to
its centre. Where an edge joins two balls, their defects get a *link*. So every path that is shorter than the
two balls' reaches together is known. A link has two halves, h and h ^ 1, each of which leaves from one end.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, routine
from sweep_sinter._jit.containers import NONE, pop, push, record, toggle

FAR = 1 << 30
SPOTS, LINKS, STAMP, IS_FULL, MARGIN = range(5)


# `spots` and `links` start lists. `reach` is the distance to the nearest check outside the ball. While
# another ball grows, with this `stamp`, `shortest` is the best link between the two. The last two are
# for `links_wrap`.
_DEFECT = record("spots links reach to_boundary stamp shortest parent offset")
# `back` and `edge` are the last step from the centre. `beyond` is the distance to the nearest neighbour that
# was left out of the ball.
_SPOT = record("defect check distance back edge beyond next_in_ball next_at_check")
_HALF = record("defect spot edge length next")  # At the boundary, the defect and the spot are NONE.
_CHECK = record("spots stamp")


class Balls(NamedTuple):
    defects: np.ndarray
    spots: np.ndarray
    halves: np.ndarray
    checks: np.ndarray
    heap: np.ndarray  # Spots that wait to join the growing ball, by distance.
    # Of spots, halves and stamps; whether the workspace is full; and by how many halves of its length a path
    # may exceed the shortest, and still get a link.
    counts: np.ndarray


def new_balls(for_each_check: int, checks: int) -> Balls:
    capacity = for_each_check * checks
    return Balls(
        np.empty(checks, _DEFECT),
        np.empty(capacity, _SPOT),
        np.empty(capacity, _HALF),
        np.full(checks, NONE, _CHECK),
        np.zeros(capacity + 2, np.int64),
        np.zeros(5, np.int64),
    )


@helper
def clear(balls: Balls) -> None:
    for spot in balls.spots[: balls.counts[SPOTS]]:
        balls.checks[spot.check].spots = balls.checks[spot.check].stamp = NONE
    balls.counts[:MARGIN] = 0


@helper
def _propose(balls: Balls, defect: int, check: int, distance: int, back: int, edge: int) -> None:
    number = balls.counts[SPOTS]
    if number == len(balls.spots):
        balls.counts[IS_FULL] = True
        return
    spot = balls.spots[number]
    spot.defect, spot.check, spot.distance, spot.back, spot.edge = defect, check, distance, back, edge
    balls.counts[SPOTS] += 1
    push(balls.heap, distance, number)


@helper
def _link(balls: Balls, near: int, far: int, edge: int, length: int) -> None:
    """Joins the defects of two spots."""
    if balls.counts[LINKS] + 2 > len(balls.halves):
        balls.counts[IS_FULL] = True
        return
    for spot in np.int64(near), np.int64(far):
        half = balls.halves[balls.counts[LINKS]]
        half.defect, half.spot, half.edge, half.length = NONE, spot, edge, length
        if spot != NONE:
            half.defect = balls.spots[spot].defect
            half.next, balls.defects[half.defect].links = (
                balls.defects[half.defect].links,
                balls.counts[LINKS],
            )
        balls.counts[LINKS] += 1


@helper
def _is_short(balls: Balls, length: int, shortest: int) -> bool:
    return 2 * length < (2 + balls.counts[MARGIN]) * shortest


@helper
def _meet(balls: Balls, near: int, check: int, edge: int, distance: int) -> None:
    """Links a spot to the other balls that hold a check beside it."""
    far, stamp = balls.checks[check].spots, balls.counts[STAMP]
    while far != NONE:
        other, length = balls.defects[balls.spots[far].defect], distance + balls.spots[far].distance
        if other.stamp != stamp:
            other.stamp, other.shortest = stamp, FAR
        if _is_short(balls, length, other.shortest):
            other.shortest = min(other.shortest, length)
            _link(balls, near, far, edge, length)
        far = balls.spots[far].next_at_check


@helper
def _look_round(
    graph: Tanner, across: np.ndarray, weights: np.ndarray, balls: Balls, number: int, radius: int
) -> None:
    """Proposes a spot's neighbours within the radius, and meets the balls beside it."""
    spot = balls.spots[number]
    own, beyond = balls.defects[spot.defect], FAR
    for at in of_check(graph, spot.check):
        edge, check = graph.variables[at], across[at]
        distance = spot.distance + 2 * np.int64(weights[edge])  # Even lengths keep every dual whole.
        if check == NONE:
            if _is_short(balls, distance, own.to_boundary):
                own.to_boundary = min(own.to_boundary, distance)
                _link(balls, number, NONE, edge, distance)
            continue
        _meet(balls, number, check, edge, distance)
        if balls.checks[check].stamp != balls.counts[STAMP]:
            if distance <= radius:
                _propose(balls, spot.defect, check, distance, number, edge)
            else:
                beyond = min(beyond, distance)
    spot.beyond = beyond


@helper
def open_ball(balls: Balls, defect: int, check: int) -> None:
    """The next call must grow it."""
    own = balls.defects[defect]
    own.spots, own.links, own.to_boundary, own.stamp = NONE, NONE, FAR, NONE
    _propose(balls, defect, check, 0, NONE, NONE)


@helper
def grow(
    graph: Tanner, across: np.ndarray, weights: np.ndarray, balls: Balls, defect: int, radius: int
) -> None:
    """Carries on Dijkstra's search, up to the radius. New links come first in the defect's list.

    `across` has, for each variable of each check, its other check or NONE.
    """
    balls.counts[STAMP] += 1
    own, spots, stamp = balls.defects[defect], balls.spots, balls.counts[STAMP]
    own.stamp, own.shortest = stamp, -1
    half = own.links
    while half != NONE:
        if balls.halves[half ^ 1].defect != NONE:
            other = balls.defects[balls.halves[half ^ 1].defect]
            if other.stamp != stamp or balls.halves[half].length < other.shortest:
                other.stamp, other.shortest = stamp, balls.halves[half].length
        half = balls.halves[half].next
    number = own.spots
    while number != NONE:
        balls.checks[spots[number].check].stamp = stamp
        number = spots[number].next_in_ball

    own.reach, old = FAR, own.spots
    while old != NONE or balls.heap[0]:
        if old != NONE:  # The old spots come first, since they may have the nearest neighbours.
            number, old = old, spots[old].next_in_ball
        else:
            number = pop(balls.heap)[1]
            spot, check = spots[number], balls.checks[spots[number].check]
            if check.stamp == stamp:
                continue
            spot.beyond, spot.next_in_ball, spot.next_at_check = 0, own.spots, check.spots
            own.spots, check.spots, check.stamp = number, number, stamp
        if spots[number].beyond <= radius:
            _look_round(graph, across, weights, balls, number, radius)
        own.reach = min(own.reach, spots[number].beyond)


@helper
def toggle_path(balls: Balls, half: int, edges: np.ndarray) -> None:
    """Toggles a link's edges in a set."""
    toggle(edges, balls.halves[half].edge)
    for end in balls.halves[half].spot, balls.halves[half ^ 1].spot:
        spot = end
        while spot != NONE and balls.spots[spot].back != NONE:
            toggle(edges, balls.spots[spot].edge)
            spot = balls.spots[spot].back


@helper
def _class_of(balls: Balls, half: int, classes: np.ndarray) -> np.uint64:
    total = classes[balls.halves[half].edge]
    for end in balls.halves[half].spot, balls.halves[half ^ 1].spot:
        spot = end
        while spot != NONE and balls.spots[spot].back != NONE:
            total ^= classes[balls.spots[spot].edge]
            spot = balls.spots[spot].back
    return total


@helper
def _climb(balls: Balls, defect: int, boundary: int) -> tuple[int, np.uint32]:
    """To the root of the defect's tree of links. Also returns the sum of the classes on the way."""
    node, total = boundary if defect == NONE else int(np.int64(defect)), np.uint32(0)
    while balls.defects[node].parent != node:
        node, total = balls.defects[node].parent, total ^ np.uint32(balls.defects[node].offset)
    return node, np.uint32(total)


@routine
def links_wrap(balls: Balls, defects: int, classes: np.ndarray) -> bool:
    """Whether the links close a cycle that flips an observable, by the lower 32 bits of the classes."""
    for node in range(defects + 1):  # The last is the boundary.
        balls.defects[node].parent = node
    for half in range(0, balls.counts[LINKS], 2):
        near, to_near = _climb(balls, balls.halves[half].defect, defects)
        far, to_far = _climb(balls, balls.halves[half ^ 1].defect, defects)
        total = np.uint32(to_near ^ to_far ^ np.uint32(_class_of(balls, half, classes)))
        if near != far:
            child = balls.defects[max(near, far)]
            child.parent, child.offset = min(near, far), total
        elif total:
            return True
    return False
