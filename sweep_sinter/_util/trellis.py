"""The smallest trellis of a linear code, for its bits in a given order.

Each word of the code is one path through it. A *state* is what the bits so far leave unsatisfied of the
constraints. Below, three bits must be even: state 1 is the start, 2 and 4 are even, and 3 and 5 are odd.

>>> found = trellis([1, 1, 1], most_states=10)
>>> found.bounds, found.after[1:]
([1, 2, 4, 6, 7], [[2, 3], [4, 5], [5, 4], [6, 0], [0, 6], [0, 0]])
"""

from collections.abc import Sequence
from typing import NamedTuple

from sweep_sinter._util.gf2 import Subspace


class Trellis(NamedTuple):
    """State 0 stands for no state."""

    bounds: list[int]  # The states after k bits run from `bounds[k]` to `bounds[k + 1]`.
    before: list[list[int]]  # For each state: where a 0 and a 1 come from,
    after: list[list[int]]  # and where they lead.


def trellis(columns: Sequence[int], *, most_states: int) -> Trellis | None:
    """`columns` has each bit's constraints, as a mask. None if it would be too large."""
    found, numbers = Trellis([1, 2], [[0, 0], [0, 0]], [[0, 0], [0, 0]]), {0: 1}
    for k, column in enumerate(columns):
        can_be_undone = Subspace(columns[k + 1 :])
        earlier, numbers = numbers, {}
        for state, number in earlier.items():
            for bit, reached in enumerate([state, state ^ column]):
                if reached not in numbers and reached in can_be_undone:
                    numbers[reached] = len(found.before)
                    found.before.append([0, 0])
                    found.after.append([0, 0])
                if reached in numbers:
                    found.after[number][bit], found.before[numbers[reached]][bit] = numbers[reached], number
        found.bounds.append(len(found.before))
        if len(found.before) > most_states:
            return None
    return found
