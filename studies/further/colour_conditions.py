"""Whether the tetrahedral code's restricted lattices are causal, in each of the eight sweep directions.

The locations are the bcc lattice's vertices, in its partial order, so that causal diamonds exist. A triangle
or an edge is the set of its corners that have checks, and then conditions 2 to 4 hold. That leaves the fifth:
at each vertex, any two future edges must be joined by future triangles within their causal diamond. A vertex
*fails* if they are not, and is *stuck* if no future triangles at all join them.
"""

import collections
import itertools
from collections.abc import Iterator

import numpy as np

from studies.further import RESULTS
from studies.tools.common import write_table
from sweep_sinter._codes.geometry import ALTERNATING
from sweep_sinter._codes.lattices.bcc import STEPS
from sweep_sinter._codes.lattices.colour import NORMALS, tetrahedral_qubits
from sweep_sinter._util.sparse import connected_components

Vertex = tuple[int, ...] | int  # A place in half spacings, or the number of a side.


def triangles(distance: int, left_out: int) -> set[tuple[Vertex, ...]]:
    return {
        tuple(tuple(corners[k].tolist()) if is_real[k] else k for k in range(4) if k != left_out)
        for corners, is_real in zip(*tetrahedral_qubits(distance))
    }


def failures(distance: int, left_out: int, direction: tuple) -> Iterator[tuple[set[int], bool]]:
    """For each vertex that fails: the sides that it touches, and whether it is stuck."""
    links = collections.defaultdict(list)
    for corners in triangles(distance, left_out):
        for k, vertex in enumerate(corners):
            if not isinstance(vertex, int):
                links[vertex].append(corners[:k] + corners[k + 1 :])
    sides = collections.defaultdict(set)
    for corners, is_real in zip(*tetrahedral_qubits(distance)):
        for corner in corners[is_real].tolist():
            sides[tuple(corner)].update(np.flatnonzero(~is_real).tolist())
    # In the steps that generate the order, one location precedes another if no coordinate is greater.
    to_steps = np.linalg.inv(STEPS * direction)
    for vertex, link in links.items():
        ends = {end for pair in link for end in pair}
        steps = {e: np.zeros(3) if isinstance(e, int) else np.subtract(e, vertex) @ to_steps for e in ends}
        future = [end for end in ends if steps[end].min() >= 0]
        pairs = list(itertools.combinations(future, 2))
        diamonds = (
            [e for e in future if (steps[e] <= np.maximum(steps[a], steps[b])).all()] for a, b in pairs
        )
        if not all(_joined(link, diamond, *pair) for diamond, pair in zip(diamonds, pairs)):
            yield sides[vertex], not all(_joined(link, future, *pair) for pair in pairs)


def _joined(link: list, allowed: list[Vertex], first: Vertex, second: Vertex) -> bool:
    steps = [[allowed.index(end) for end in pair] for pair in link if set(pair) <= set(allowed)]
    labels = connected_components(np.array(steps, int).reshape(-1, 2), len(allowed))
    return labels[allowed.index(first)] == labels[allowed.index(second)]


if __name__ == "__main__":
    rows = []
    for distance, left_out, direction in itertools.product((9, 13), range(4), ALTERNATING):
        found = list(failures(distance, left_out, direction))
        side = int(np.abs(NORMALS @ direction).argmax())
        rows.append(
            {
                "d": distance,
                "left_out": left_out,
                "direction": f"{'towards' if NORMALS[side] @ direction > 0 else 'away from'} side {side}",
                "failing": len(found),
                "failing_in_bulk": sum(not sides for sides, _ in found),
                "stuck": sum(is_stuck for _, is_stuck in found),
                "stuck_in_bulk": sum(is_stuck and not sides for sides, is_stuck in found),
                **{f"stuck_at_side_{k}": sum(s and k in sides for sides, s in found) for k in range(4)},
            }
        )
    write_table(RESULTS / "colour_conditions", rows)
