"""Lays a code's checks and faces on the sites of a lattice, one move at a time.

Checks and faces are both *items*, and a check is *linked* to each of its faces. A *move* gives a site an
item, or declares it ABSENT. Items on neighbouring sites must be linked, and in the end linked items must
be on neighbouring sites. A link is *open* until they are. An item's *slack* is how many more of the sites
beside it can be absent. Sites that differ by a period are the same site.
"""

import heapq
from typing import NamedTuple

import numpy as np

from sweep_sinter._jit.compiler import helper, kernel, routine

ABSENT, UNDECIDED = -1, -2
# Columns of the table of moves. The move took option number TAKEN of OPTIONS. Those are the items that the
# site can hold or, if ANCHOR is an item, the sites beside it that ITEM can take. The site has four columns.
ITEM, TAKEN, OPTIONS, ANCHOR, SITE = range(5)
FINISHED, CONFLICT, NEW_PERIOD = range(3)  # How a run of moves ends.
MOST_LINKS = 6
MOST_OPTIONS = MOST_LINKS**3 + 1
SOURCES = 64  # How many open links the search for a short cycle starts from.

Site = tuple[int, int, int, int]


class Board(NamedTuple):
    """The search's arrays. The first six are given, and `lay_out` fills in the others."""

    links: np.ndarray  # (items, MOST_LINKS), padded with -1
    steps: np.ndarray  # (residues, MOST_LINKS, 4): from a site to its neighbours
    slots: np.ndarray  # (residues,): the number of neighbours
    kinds: np.ndarray  # (residues,)
    periods: np.ndarray  # (4, 4), in Hermite normal form
    may_wrap: bool  # Whether more periods may be found. If not, far more moves are forced.
    keys: np.ndarray  # A hash table from the decided sites, whose size is a power of two,
    owners: np.ndarray  # to their items.
    placed: np.ndarray  # (items,): the residue of the item's site, or -1
    sites: np.ndarray  # (items, 4)
    is_open: np.ndarray  # (items, MOST_LINKS)
    slack: np.ndarray  # (items,)
    options: np.ndarray  # (MOST_OPTIONS,): the options for the latest site examined, best first,
    support: np.ndarray  # and how many of its neighbours speak for each.
    beyond: np.ndarray  # (MOST_LINKS,): scratch
    origins: np.ndarray  # (items,): scratch, all -1 between uses
    trail: np.ndarray  # (items,): scratch


@helper
def _residue(site: Site) -> int:
    return (site[0] & 7) + 8 * (site[1] & 7) + 64 * (site[2] & 7) + 512 * (site[3] & 7)


@helper
def _neighbour(board: Board, site: Site, slot: int) -> Site:
    steps, residue = board.steps, _residue(site)
    return (
        site[0] + steps[residue, slot, 0],
        site[1] + steps[residue, slot, 1],
        site[2] + steps[residue, slot, 2],
        site[3] + steps[residue, slot, 3],
    )


@helper
def _entry(board: Board, site: Site) -> int:
    """The site's place in the hash table. Its key is written there, ready for an owner."""
    periods = board.periods
    for j in range(4):
        if periods[j, j] and not 0 <= site[j] < periods[j, j]:
            times = site[j] // periods[j, j]
            site = (
                site[0] - times * periods[j, 0],
                site[1] - times * periods[j, 1],
                site[2] - times * periods[j, 2],
                site[3] - times * periods[j, 3],
            )
    key = (
        site[0] * 0x1E3779B97F4A7C15
        + site[1] * 0x3F58476D1CE4E5B9
        + site[2] * 0x14D049BB133111EB
        + site[3] * 0x2545F4914F6CDD1D
    )
    last = len(board.keys) - 1
    entry = key >> 32 & last
    while board.owners[entry] != UNDECIDED and board.keys[entry] != key:
        entry = entry + 1 & last
    board.keys[entry] = key
    return entry


@helper
def _open_link(board: Board, item: int, other: int) -> int:
    for k in range(MOST_LINKS):
        if board.is_open[item, k] and board.links[item, k] == other:
            return k
    return -1


@helper
def _fits(board: Board, item: int, site: Site) -> bool:
    """An item that has a site already can only recur at a translate of it."""
    if board.placed[item] < 0:
        return True
    return board.may_wrap and board.kinds[board.placed[item]] == board.kinds[_residue(site)]


@helper
def _ties(board: Board, item: int) -> int:
    """How many of the item's links lead to a placed item, at once or with one more step."""
    ties = 0
    for k in range(MOST_LINKS):
        near = board.links[item, k]
        tied = near >= 0 and board.placed[near] >= 0
        for j in range(MOST_LINKS if near >= 0 else 0):
            far = board.links[near, j]
            tied |= far >= 0 and far != item and board.placed[far] >= 0
        ties += tied
    return ties


@routine
def _move(board: Board, item: int, site: Site) -> int:
    """Returns FINISHED if the move could be made."""
    entry = _entry(board, site)
    if board.owners[entry] != UNDECIDED:
        return FINISHED if board.owners[entry] == item else CONFLICT
    if item >= 0 and board.placed[item] >= 0:
        return NEW_PERIOD
    board.owners[entry] = item
    slots = board.slots[_residue(site)]
    if item >= 0:
        board.placed[item] = _residue(site)
        board.slack[item] += slots
        for j in range(4):
            board.sites[item, j] = site[j]
    for slot in range(slots):
        other = board.owners[_entry(board, _neighbour(board, site, slot))]
        if item >= 0 and other >= 0:
            link = _open_link(board, item, other)
            if link < 0:
                return CONFLICT
            board.is_open[other, _open_link(board, other, item)] = board.is_open[item, link] = False
        elif other != UNDECIDED and max(item, other) >= 0:
            board.slack[max(item, other)] -= 1
            if board.slack[max(item, other)] < 0:
                return CONFLICT
    return FINISHED


@helper
def _vote(board: Board, count: int, item: int, slot: int) -> int:
    """Notes that the neighbour in this slot speaks for the item, and returns the number of options."""
    for k in range(count):
        if board.options[k] == item:
            board.support[k] |= 1 << slot
            return count
    board.options[count], board.support[count] = item, 1 << slot
    return count + 1


@helper
def _vote_across(board: Board, count: int, between: Site, slot: int) -> tuple[int, bool, bool]:
    """Votes for what can lie beside an undecided site, given the items on that site's other sides.

    Also returns whether the site must hold an item, and whether every item that it can hold has no slack.
    """
    known, certain, full = 0, False, True
    slots = board.slots[_residue(between)]
    for far in range(slots):
        item = board.owners[_entry(board, _neighbour(board, between, far))]
        if item >= 0:
            board.beyond[known] = item
            known += 1
            certain |= board.slack[item] == 0
    for k in range(MOST_LINKS if known else 0):
        middle = board.links[board.beyond[0], k]
        shared = board.is_open[board.beyond[0], k] and _fits(board, middle, between)
        for other in range(1, known):
            shared = shared and _open_link(board, board.beyond[other], middle) >= 0
        for j in range(slots if shared else 0):
            item = board.links[middle, j]
            full &= item >= 0
            new = item >= 0
            for other in range(known):
                new &= item != board.beyond[other]
            if new:
                count = _vote(board, count, item, slot)
    return count, certain, full


@routine
def _examine(board: Board, site: Site) -> tuple[int, bool, bool]:
    """Lists the items that the site can hold, and returns their number.

    Also returns whether it must hold one, and whether it lies beside a placed item.
    """
    count = binding = 0  # `binding` marks the neighbours whose vote an option cannot do without.
    needed = touching = False
    for slot in range(board.slots[_residue(site)]):
        near = _neighbour(board, site, slot)
        owner = board.owners[_entry(board, near)]
        if owner >= 0:
            touching = True
            binding |= 1 << slot
            needed |= board.slack[owner] == 0
            for k in range(MOST_LINKS):
                if board.is_open[owner, k]:
                    count = _vote(board, count, board.links[owner, k], slot)
        elif owner == UNDECIDED:
            count, certain, full = _vote_across(board, count, near, slot)
            binding |= certain << slot
            needed |= certain and full

    kept = 0
    for k in range(count):
        item, votes = board.options[k], board.support[k]
        if votes & binding != binding or not _fits(board, item, site):
            continue
        support = 0
        for slot in range(MOST_LINKS):
            support += votes >> slot & 1
        if not board.may_wrap and support < _ties(board, item):
            continue
        place = kept  # Sorted by support. Among equals, an item that needs no new period comes first.
        while place and board.support[place - 1] < support + (board.placed[item] < 0):
            board.options[place], board.support[place] = board.options[place - 1], board.support[place - 1]
            place -= 1
        board.options[place], board.support[place] = item, support
        kept += 1
    return kept, needed, touching


@helper
def _site_at(table: np.ndarray, row: int, first: int) -> Site:
    return table[row, first], table[row, first + 1], table[row, first + 2], table[row, first + 3]


@helper
def _is_unfinished(board: Board, item: int) -> bool:
    unfinished = False
    for k in range(MOST_LINKS if item >= 0 else 0):
        unfinished |= board.is_open[item, k]
    return unfinished


@routine
def _link_on_shortest_cycle(board: Board, moves: np.ndarray, oldest: int, count: int) -> int:
    """An open link of an early move, as item * MOST_LINKS + link. A wrong guess on it will soon show."""
    found, length = -1, 0
    for move in range(oldest, count):
        anchor = moves[move, ITEM]
        for k in range(MOST_LINKS if anchor >= 0 else 0):
            item = board.links[anchor, k]
            if not board.is_open[anchor, k] or found >= 0:
                continue
            if board.placed[item] >= 0 or board.origins[item] >= 0:
                found = anchor * MOST_LINKS + k
            else:
                board.origins[item], board.trail[length] = anchor * MOST_LINKS + k, item
                length += 1
        if length >= SOURCES or found >= 0:
            break
    visited = 0
    while found < 0 and visited < min(length, SOURCES * MOST_OPTIONS):
        item = board.trail[visited]
        visited += 1
        for other in board.links[item]:
            if other < 0 or board.placed[other] >= 0:
                continue
            if board.origins[other] < 0:
                board.origins[other], board.trail[length] = board.origins[item], other
                length += 1
            elif board.origins[other] != board.origins[item]:
                found = board.origins[item]
    if found < 0:
        found = board.origins[board.trail[0]]
    for k in range(length):
        board.origins[board.trail[k]] = -1
    return found


@kernel
def _take_option(board: Board, moves: np.ndarray, move: int) -> int:
    """Makes the move with its option number TAKEN, counting from the one with most support."""
    anchor = moves[move, ANCHOR]
    if anchor < 0:
        site = _site_at(moves, move, SITE)
        _examine(board, site)
        moves[move, ITEM] = board.options[moves[move, TAKEN]]
        return _move(board, moves[move, ITEM], site)
    centre = _site_at(board.sites, anchor, 0)
    supports = np.zeros(board.slots[_residue(centre)], np.int64)
    for slot in range(len(supports)):
        site = _neighbour(board, centre, slot)
        is_free = board.owners[_entry(board, site)] == UNDECIDED
        for option in range(_examine(board, site)[0] if is_free else 0):
            if board.options[option] == moves[move, ITEM]:
                supports[slot] = board.support[option]
    moves[move, OPTIONS] = best = 0
    for slot in range(len(supports)):
        moves[move, OPTIONS] += supports[slot] > 0
    if not moves[move, OPTIONS]:
        return CONFLICT
    for _ in range(moves[move, TAKEN] + 1):
        for slot in range(len(supports)):
            best = slot if supports[slot] > supports[best] else best
        supports[best] = 0
    site = _neighbour(board, centre, best)
    for j in range(4):
        moves[move, SITE + j] = site[j]
    return _move(board, moves[move, ITEM], site)


@kernel
def _queue_around(board: Board, site: Site, queue: list[Site]) -> None:
    for slot in range(board.slots[_residue(site)]):
        near = _neighbour(board, site, slot)
        owner = board.owners[_entry(board, near)]
        if owner == UNDECIDED:
            queue.append(near)
        for far in range(board.slots[_residue(near)] if owner != ABSENT else 0):
            other = _neighbour(board, near, far)
            if board.owners[_entry(board, other)] == UNDECIDED:
                queue.append(other)


@kernel
def lay_out(board: Board, moves: np.ndarray, count: int, retry: bool) -> tuple[int, int]:
    """Replays `count` moves, and adds more until it ends. Returns how it ended, and the number of moves.

    Forced moves come first. Next are the sites that must hold an item, with the fewest options first, and
    then items on short cycles. With `retry`, the last of the given moves takes its next option instead.
    """
    board.owners[:] = UNDECIDED
    board.placed[:] = -1
    for item in range(len(board.links)):
        board.slack[item] = 0
        for k in range(MOST_LINKS):
            board.is_open[item, k] = board.links[item, k] >= 0
            board.slack[item] -= board.is_open[item, k]
    for move in range(count):
        if retry and move == count - 1:
            moves[move, TAKEN] += 1
            ending = _take_option(board, moves, move)
        else:
            ending = _move(board, moves[move, ITEM], _site_at(moves, move, SITE))
        if ending != FINISHED:
            return ending, count

    queue = [_site_at(moves, 0, SITE)]
    for move in range(count):
        if _is_unfinished(board, moves[move, ITEM]):
            _queue_around(board, _site_at(moves, move, SITE), queue)
    guesses = [(0, 0, queue[0])]  # A heap of (doubt, age, site). The newest of equals comes first.
    done = oldest = 0
    while True:
        if done < len(queue) or guesses:
            if done < len(queue):
                accepted, site = 0, queue[done]
                done += 1
            else:
                accepted, _, site = heapq.heappop(guesses)
            if board.owners[_entry(board, site)] != UNDECIDED:
                continue
            options, needed, touching = _examine(board, site)
            if needed and not options:
                return CONFLICT, count
            if not needed and (options or not touching):
                continue
            doubt = MOST_LINKS * options - board.support[0]
            if options > 1 and doubt > accepted:
                heapq.heappush(guesses, (doubt, -done, site))
                continue
            moves[count, ITEM], moves[count, ANCHOR] = board.options[0] if options else ABSENT, -1
            moves[count, TAKEN], moves[count, OPTIONS] = 0, options
            for j in range(4):
                moves[count, SITE + j] = site[j]
            ending = _move(board, moves[count, ITEM], site)
        else:
            while oldest < count and not _is_unfinished(board, moves[oldest, ITEM]):
                oldest += 1
            if oldest == count:
                return FINISHED, count
            anchor, link = divmod(_link_on_shortest_cycle(board, moves, oldest, count), MOST_LINKS)
            moves[count, ITEM], moves[count, ANCHOR] = board.links[anchor, link], anchor
            moves[count, TAKEN] = 0
            ending = _take_option(board, moves, count)
        count += 1
        if ending != FINISHED:
            return ending, count
        _queue_around(board, _site_at(moves, count - 1, SITE), queue)
