"""Minimum-weight perfect matching (MWPM) by Edmonds' blossom algorithm, one alternating tree at a time.

A *node* is a defect of `balls`, or a blossom: an odd cycle of nodes. Duals rise at the `rate` 1 for an
OUTER node and fall for an INNER one. A defect's dual includes those of the blossoms round it. Duals are kept
as they would have been at time 0. A heap holds the times of the events: a link becomes tight, a dual meets
the reach of its ball, or an inner blossom's dual runs out. An event that has been overtaken is passed over.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.solvers.mwpm.paths_kernel import FAR, IS_FULL, Balls, grow
from sweep_sinter._decoders.correlated.tanner import Tanner
from sweep_sinter._jit.compiler import helper
from sweep_sinter._jit.containers import NONE, pop, push, record

INNER, FREE, OUTER = -1, 0, 1
_TIGHT, _REACH, _SPENT = range(3)
NODES, _NOW, _IN_TREE, _MARK = range(4)

# `mate`, `up` and `onward` are halves of links that leave the node: to its match, from an inner node to its
# parent in the tree, and to the next in its blossom. Its defects are `first` to `last`, by `following`.
# A defect `is_stale` if its rate has changed since its events were last expected.
_NODE = record("dual rate top blossom mate up child next previous onward first last following is_stale mark")


class Forest(NamedTuple):
    nodes: np.ndarray  # The defects, and then the blossoms in the order in which they were made.
    in_tree: np.ndarray  # Nodes that have had a rate since the tree began.
    events: np.ndarray
    counts: np.ndarray


def new_forest(for_each_check: int, checks: int) -> Forest:
    capacity = for_each_check * checks
    return Forest(
        np.empty(checks + capacity, _NODE),
        np.empty(capacity, np.int32),
        np.zeros(capacity + 2, np.int64),
        np.zeros(4, np.int64),
    )


@helper
def add_node(forest: Forest, dual: int) -> int:
    number = forest.counts[NODES]
    forest.counts[NODES] += 1
    node = forest.nodes[number]
    node.dual, node.rate, node.is_stale, node.mark = dual, FREE, False, NONE
    node.top = node.first = node.last = number
    node.blossom = node.mate = node.child = NONE
    return number


@helper
def _dual(forest: Forest, node: int) -> int:
    return forest.nodes[node].dual + forest.nodes[node].rate * forest.counts[_NOW]


@helper
def _end(balls: Balls, forest: Forest, half: int) -> int:
    """The outermost node that a half leads to, or NONE for the boundary."""
    defect = balls.halves[half ^ 1].defect
    return NONE if defect == NONE else forest.nodes[defect].top


@helper
def _tight_at(balls: Balls, forest: Forest, half: int) -> int:
    near, far = balls.halves[half].defect, balls.halves[half ^ 1].defect
    slack, rate = balls.halves[half].length - _dual(forest, near), np.int64(forest.nodes[near].rate)
    if far != NONE:
        if forest.nodes[near].top == forest.nodes[far].top:
            return FAR
        slack, rate = slack - _dual(forest, far), rate + forest.nodes[far].rate
    return forest.counts[_NOW] + (slack >> (rate - 1)) if rate > 0 else FAR


@helper
def _expect(balls: Balls, forest: Forest, time: int, kind: int, subject: int) -> None:
    if forest.events[0] + 2 == len(forest.events):
        balls.counts[IS_FULL] = True
    elif time < FAR // 2:
        push(forest.events, time, 4 * subject + kind)


@helper
def _watch(balls: Balls, forest: Forest, defect: int, stop: int) -> None:
    """Expects the events of a defect's ball, and of its links before `stop`."""
    half = balls.defects[defect].links
    while half != stop:
        _expect(balls, forest, _tight_at(balls, forest, half), _TIGHT, half)
        half = balls.halves[half].next
    if forest.nodes[defect].rate == OUTER:
        _expect(balls, forest, balls.defects[defect].reach - forest.nodes[defect].dual, _REACH, defect)


@helper
def _retime(forest: Forest, number: int, rate: int) -> None:
    node = forest.nodes[number]
    node.dual += (node.rate - rate) * forest.counts[_NOW]
    node.is_stale |= node.rate != rate
    node.rate = rate


@helper
def _set_rate(forest: Forest, number: int, rate: int) -> None:
    """Makes a node the outermost for its defects, and gives them all a rate."""
    _retime(forest, number, rate)
    defect = forest.nodes[number].first
    while True:
        _retime(forest, defect, rate)
        forest.nodes[defect].top = number
        if defect == forest.nodes[number].last:
            break
        defect = forest.nodes[defect].following


@helper
def _enlist(balls: Balls, forest: Forest, number: int, rate: int) -> None:
    """Gives a node its place in the tree, or none, and expects the events that come of it."""
    node = forest.nodes[number]
    _set_rate(forest, number, rate)
    if forest.counts[_IN_TREE] == len(forest.in_tree):
        balls.counts[IS_FULL] = True
        return
    forest.in_tree[forest.counts[_IN_TREE]] = number
    forest.counts[_IN_TREE] += 1
    if rate == INNER:
        if node.child != NONE:
            _expect(balls, forest, node.dual, _SPENT, number)
        return
    defect = node.first
    while True:
        if forest.nodes[defect].is_stale:
            forest.nodes[defect].is_stale = False
            _watch(balls, forest, defect, NONE)
        if defect == node.last:
            break
        defect = forest.nodes[defect].following


@helper
def _rise(forest: Forest, node: int) -> int:
    """The half that leads to a node's parent in the tree. It is NONE at the root."""
    return forest.nodes[node].mate if forest.nodes[node].rate == OUTER else forest.nodes[node].up


@helper
def _augment(balls: Balls, forest: Forest, outer: int, half: int) -> None:
    """Matches an outer node along a half, and swaps the matches on its way to the root."""
    nodes = forest.nodes
    while nodes[outer].mate != NONE:
        inner = _end(balls, forest, nodes[outer].mate)
        nodes[outer].mate, nodes[inner].mate = half, nodes[inner].up
        outer, half = _end(balls, forest, nodes[inner].up), nodes[inner].up ^ 1
    nodes[outer].mate = half


@helper
def _common_ancestor(balls: Balls, forest: Forest, one: int, other: int) -> int:
    """The two climb in turn, until one meets the other's marks."""
    forest.counts[_MARK] += 1
    while True:
        if one != NONE:
            if forest.nodes[one].mark == forest.counts[_MARK]:
                return one
            forest.nodes[one].mark = forest.counts[_MARK]
            one = NONE if _rise(forest, one) == NONE else _end(balls, forest, _rise(forest, one))
        one, other = other, one


@helper
def _chain(forest: Forest, node: int, half: int, following: int) -> None:
    forest.nodes[node].onward, forest.nodes[node].next, forest.nodes[following].previous = (
        half,
        following,
        node,
    )


@helper
def _shrink(balls: Balls, forest: Forest, half: int) -> None:
    """Makes a blossom of the cycle that a link between two outer nodes closes."""
    nodes, near, far = forest.nodes, _end(balls, forest, half ^ 1), _end(balls, forest, half)
    base = _common_ancestor(balls, forest, near, far)
    _chain(forest, near, half, far)
    while far != base:
        _chain(forest, far, _rise(forest, far), _end(balls, forest, _rise(forest, far)))
        far = nodes[far].next
    while near != base:
        _chain(forest, _end(balls, forest, _rise(forest, near)), _rise(forest, near) ^ 1, near)
        near = nodes[near].previous

    number = add_node(forest, 0)
    blossom, member = nodes[number], base
    blossom.child, blossom.mate = base, nodes[base].mate
    blossom.first, blossom.last = nodes[base].first, nodes[nodes[base].previous].last
    while nodes[member].blossom == NONE:
        nodes[member].blossom = number
        nodes[nodes[member].last].following = nodes[nodes[member].next].first
        if nodes[member].child != NONE:
            _retime(forest, member, FREE)
        member = nodes[member].next
    _enlist(balls, forest, number, OUTER)


@helper
def _member_at(balls: Balls, forest: Forest, blossom: int, half: int) -> int:
    """The member of a blossom from which a half leaves."""
    node = balls.halves[half].defect
    while forest.nodes[node].blossom != blossom:
        node = forest.nodes[node].blossom
    return node


@helper
def match_members(balls: Balls, forest: Forest, blossom: int) -> int:
    """One member, which is returned, takes the blossom's match. The others pair off round the cycle."""
    nodes, mate = forest.nodes, forest.nodes[blossom].mate
    base = nodes[blossom].child if mate == NONE else _member_at(balls, forest, blossom, mate)
    nodes[base].mate, member = mate, nodes[base].next
    while member != base:
        matched = nodes[member].next
        nodes[member].mate, nodes[matched].mate = nodes[member].onward, nodes[member].onward ^ 1
        member = nodes[matched].next
    return base


@helper
def _expand(balls: Balls, forest: Forest, blossom: int) -> None:
    """Breaks up an inner blossom. The even way round it, from its parent to its match, stays in the tree."""
    nodes = forest.nodes
    base, inner = match_members(balls, forest, blossom), _member_at(balls, forest, blossom, nodes[blossom].up)
    nodes[blossom].rate, nodes[blossom].child, nodes[inner].up = FREE, NONE, nodes[blossom].up
    member = base
    while nodes[member].blossom != NONE:
        nodes[member].blossom, nodes[member].mark = NONE, NONE
        _set_rate(forest, member, FREE)
        member = nodes[member].next

    _enlist(balls, forest, inner, INNER)
    while inner != base:
        outer = _end(balls, forest, nodes[inner].mate)
        is_forward = outer == nodes[inner].next
        inner = nodes[outer].next if is_forward else nodes[outer].previous
        nodes[inner].up = nodes[outer].onward ^ 1 if is_forward else nodes[inner].onward
        _enlist(balls, forest, inner, INNER)
        _enlist(balls, forest, outer, OUTER)
    member = nodes[base].next
    while member != base:
        if nodes[member].rate == FREE:
            _enlist(balls, forest, member, FREE)
        member = nodes[member].next


@helper
def _follow(balls: Balls, forest: Forest, half: int) -> bool:
    """Acts on a tight link. Returns whether the root is now matched."""
    nodes = forest.nodes
    half ^= nodes[balls.halves[half].defect].rate != OUTER
    near, far = _end(balls, forest, half ^ 1), _end(balls, forest, half)
    if far != NONE and nodes[far].rate == OUTER:
        _shrink(balls, forest, half)
        return False
    matched = NONE if far == NONE or nodes[far].mate == NONE else _end(balls, forest, nodes[far].mate)
    if matched != NONE:
        nodes[far].up = half ^ 1
        _enlist(balls, forest, far, INNER)
        _enlist(balls, forest, matched, OUTER)
        return False
    if far != NONE:
        nodes[far].mate = half ^ 1
    _augment(balls, forest, near, half)
    return True


@helper
def match(
    graph: Tanner, across: np.ndarray, weights: np.ndarray, balls: Balls, forest: Forest, root: int
) -> None:
    """Grows a tree from a node that has no match, until it has one or nothing more can happen."""
    nodes, counts = forest.nodes, forest.counts
    forest.events[0] = counts[_NOW] = counts[_IN_TREE] = 0
    _enlist(balls, forest, root, OUTER)
    while forest.events[0] and not balls.counts[IS_FULL]:
        counts[_NOW], event = pop(forest.events)
        kind, subject = event & 3, event >> 2
        if kind == _TIGHT:
            if _tight_at(balls, forest, subject) == counts[_NOW] and _follow(balls, forest, subject):
                break
        elif kind == _REACH:
            reach, known = balls.defects[subject].reach, balls.defects[subject].links
            if _dual(forest, subject) == reach:
                grow(graph, across, weights, balls, subject, reach + reach // 8)
                _watch(balls, forest, subject, known)
        elif nodes[subject].rate == INNER and not _dual(forest, subject):
            _expand(balls, forest, subject)
        balls.counts[IS_FULL] |= counts[NODES] == len(nodes)
    for number in forest.in_tree[: counts[_IN_TREE]]:
        if nodes[number].blossom == NONE and nodes[number].rate != FREE:
            _set_rate(forest, number, FREE)
