"""Sorts a code's CNOTs into *kinds*, which a symmetric schedule gives the same tick."""

import numpy as np

from sweep_sinter._circuits.schedule import CnotSchedule, gates_of
from sweep_sinter._codes.css import CssCode
from sweep_sinter._util.sparse import connected_components, merge_equal

TRIES = 24  # Automorphisms, for one group.
POWERS = 6  # Of each. A rotation with a shift does not fit, but a power of it may.
MOST_FIXED = 12  # Nodes. A group that still moves others is mostly exchanges of twins, and is not used.


class Symmetries:
    """The automorphisms of the Tanner graph. Its nodes are the checks and then the qubits.

    They are held as a chain of stabilizers. Where an automorphism takes the chain's few fixed nodes decides
    all of it, so a draw does not depend on the generators that igraph happens to give.
    """

    def __init__(self, code: CssCode) -> None:
        import igraph  # It is slow to load, and most circuits do not need it.

        checks, qubits = gates_of(code)
        used, qubits = np.unique(qubits, return_inverse=True)
        self._ends = np.array([checks, len(code.x) + len(code.z) + qubits], np.int64)
        colours = np.repeat(range(3), [len(code.x), len(code.z), len(used)])
        graph = igraph.Graph(len(colours), self._ends.T.tolist())
        self._nodes = len(colours)
        self._chain: list[_Orbit] = []
        while generators := graph.automorphism_group(color=colours.tolist()):
            if len(self._chain) == MOST_FIXED:
                self._chain = []
                break
            self._chain.append(_Orbit(np.array(generators)))
            colours[self._chain[-1].start] = colours.max() + 1

    def kinds(
        self, random: np.random.RandomState, tries: int = TRIES, schedule: CnotSchedule | None = None
    ) -> np.ndarray:
        """The orbits of a random group in which no two gates of a node are alike. It grows with each try.

        If a schedule is given, the group leaves that as it is.
        """
        ticks = np.zeros(self._ends.shape[1]) if schedule is None else schedule.ticks()
        kinds = np.arange(self._ends.shape[1])
        keys = self._ends[0] * self._nodes + self._ends[1]  # They rise.
        for _ in range(tries if self._chain else 0):
            step = power = self._automorphism(random)
            for _ in range(POWERS):
                images = np.searchsorted(keys, power[self._ends[0]] * self._nodes + power[self._ends[1]])
                if np.array_equal(kinds[images], kinds):
                    break
                if np.array_equal(ticks[images], ticks):
                    links = np.column_stack([kinds, kinds[images]])
                    merged = connected_components(links, kinds.max() + 1)[kinds]
                    if self._fit(merged):
                        kinds = merged
                        break
                power = step[power]
        return merge_equal(kinds)[1]

    def _automorphism(self, random: np.random.RandomState) -> np.ndarray:
        images = np.arange(self._nodes)
        for orbit in self._chain:
            by_image = orbit.nodes[np.argsort(images[orbit.nodes])]
            images = images[orbit.leading_to(by_image[random.randint(len(by_image), dtype=np.int64)])]
        return images

    def _fit(self, kinds: np.ndarray) -> bool:
        keys = np.sort(self._ends * len(kinds) + kinds, axis=None)
        return bool((keys[1:] != keys[:-1]).all())


class _Orbit:
    """Of the first node that a group moves."""

    def __init__(self, generators: np.ndarray) -> None:
        self.start = int((generators != np.arange(generators.shape[1])).any(axis=0).argmax())
        self._generators = generators
        self._steps: dict[int, tuple[int, int]] = {self.start: (self.start, 0)}  # A node and a generator.
        reached = [self.start]
        for node in reached:
            for number, image in enumerate(generators[:, node].tolist()):
                if image not in self._steps:
                    self._steps[image] = node, number
                    reached.append(image)
        self.nodes = np.array(reached)

    def leading_to(self, node: int) -> np.ndarray:
        """An automorphism that takes the start to this node."""
        images = np.arange(self._generators.shape[1])
        while node != self.start:
            node, number = self._steps[node]
            images = images[self._generators[number]]
        return images
