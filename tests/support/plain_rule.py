"""The sweep rule for one shot, stated from the geometry alone. It shares no code with the package.

Points are integer tuples, in quarters of a lattice spacing. An edge or a face is named by its centre.
"""

import itertools
import math

SIGNS = list(itertools.product((1, -1), repeat=3))
ALTERNATING = [
    (1, 1, 1),
    (-1, 1, -1),
    (1, -1, -1),
    (-1, -1, 1),
    (-1, -1, -1),
    (1, -1, 1),
    (-1, 1, 1),
    (1, 1, -1),
]
ROTATING = [
    (1, 1, 1),
    (1, 1, -1),
    (-1, 1, -1),
    (-1, 1, 1),
    (1, -1, 1),
    (1, -1, -1),
    (-1, -1, -1),
    (-1, -1, 1),
]


def dot(a, b):
    return sum(x * y for x, y in zip(a, b))


def quarters(coords):
    return [tuple(round(4 * x) for x in point) for point in coords]


class PlainLattice:
    """`edges` and `faces` list the centres in the order of the checks and the qubits."""

    def __init__(self, lattice, boundary, size, edges, faces):
        self.lattice, self.periodic, self.size = lattice, boundary == "periodic", size
        self.span = size if self.periodic else size + 1
        self.edges = {centre: k for k, centre in enumerate(edges)}
        self.faces = {centre: k for k, centre in enumerate(faces)}
        self.face_edges = {}
        self.ends = {}
        corners = itertools.product(range(-4, 4 * size + 8, 4), repeat=3)
        for corner in corners:
            centre = tuple(x + 2 for x in corner)
            for vertex in {self.wrap(corner), self.wrap(centre)}:
                self._note(vertex)

    def _note(self, vertex):
        for a in self.steps(vertex):
            self.ends.setdefault(self.edge(vertex, a), set()).add(vertex)
        for a, b in itertools.combinations(self.steps(vertex), 2):
            if self.span_a_face(vertex, a, b):
                sides = {self.edge(vertex, a), self.edge(vertex, b)}
                self.face_edges.setdefault(self.face(vertex, a, b), set()).update(sides - {None})

    def wrap(self, point):
        return tuple(x % (4 * self.size) for x in point) if self.periodic else tuple(point)

    def steps(self, vertex):
        """The edges at a vertex of the infinite lattice."""
        is_centre = vertex[0] % 4 == 2
        if self.lattice == "cubic":
            axes = [(4, 0, 0), (0, 4, 0), (0, 0, 4), (-4, 0, 0), (0, -4, 0), (0, 0, -4)]
            return [] if is_centre else axes
        diagonals = [tuple(2 * s for s in signs) for signs in SIGNS]
        if is_centre:
            return diagonals if sum(vertex) // 2 % 4 == 1 else []
        return [d for d in diagonals if (sum(vertex) + sum(d)) // 2 % 4 == 1]

    def span_a_face(self, vertex, a, b):
        if self.lattice == "cubic":
            return dot(a, b) == 0
        return dot(a, b) == (4 if vertex[0] % 4 == 2 else -4)

    def edge(self, vertex, a):
        return self.edges.get(self.wrap([v + x // 2 for v, x in zip(vertex, a)]))

    def face(self, vertex, a, b):
        return self.faces.get(self.wrap([v + (x + y) // 2 for v, x, y in zip(vertex, a, b)]))

    def acts(self, vertex):
        on_rough_plane = vertex[0] in (0, 4 * self.size) or vertex[1] in (0, 4 * self.size)
        return self.periodic or self.lattice == "rhombic" or not on_rough_plane

    def boundary(self, faces):
        edges = set()
        for face in faces:
            edges ^= self.face_edges[face]
        return edges

    def sweep(self, syndrome, direction, pick, greedy=False):
        """The faces to flip. `pick(vertex, n)` chooses one of n options, listed by check or qubit number."""
        flips = set()
        for vertex in {v for edge in syndrome for v in self.ends[edge] if self.acts(v)}:
            flips ^= set(self._at(vertex, syndrome, direction, pick, greedy)) - {None}
        return flips

    def _at(self, vertex, syndrome, direction, pick, greedy):
        future = [a for a in self.steps(vertex) if dot(a, direction) > 0]
        flipped = [a for a in self.steps(vertex) if self.edge(vertex, a) in syndrome]
        if not greedy and any(a not in future for a in flipped):
            return []
        flipped = sorted((a for a in flipped if a in future), key=lambda a: self.edge(vertex, a))
        if len(flipped) == 1 and self.lattice == "rhombic":
            cut = [
                b for b in future if self.edge(vertex, b) is None and self.span_a_face(vertex, flipped[0], b)
            ]
            faces = sorted({self.face(vertex, flipped[0], b) for b in cut} - {None})
            return [faces[pick(vertex, len(faces))]] if faces else []
        if len(flipped) < 2:
            return []
        if len(future) == 3:
            if len(flipped) == 3:
                del flipped[pick(vertex, 3)]
            return [self.face(vertex, *flipped)]
        axis = tuple(2 * s for s in direction)
        sides = [a for a in flipped if a != axis]
        if len(flipped) == 3:
            del sides[pick(vertex, len(sides))]
        return [self.face(vertex, axis, side) for side in sides]


class PlainDecoder:
    """`pick(step, vertex, n)` breaks ties."""

    def __init__(
        self,
        lattice,
        pick,
        schedule=ALTERNATING,
        period=None,
        readout_period=None,
        max_sweeps=None,
        rate=1,
        greedy=False,
    ):
        named = {"rotating": ROTATING, "constant": [(-1, -1, -1)]}
        self.schedule = named[schedule] if isinstance(schedule, str) else schedule
        self.lattice, self.pick, self.rate, self.greedy = lattice, pick, rate, greedy
        self.period = period or math.ceil(math.log(lattice.span))
        self.readout_period = readout_period or lattice.span
        self.max_sweeps = 32 * lattice.span if max_sweeps is None else max_sweeps
        self.step = self.turn = self.count = 0

    def _sweeps(self, syndrome, period, sweeps):
        if self.count >= period:
            self.turn, self.count = self.turn + 1, 0
        self.count += 1
        direction = self.schedule[self.turn % len(self.schedule)]
        correction = set()
        for _ in range(sweeps):
            flips = self.lattice.sweep(
                syndrome, direction, lambda v, n: self.pick(self.step, v, n), self.greedy
            )
            syndrome = syndrome ^ self.lattice.boundary(flips)
            correction ^= flips
            self.step += 1
        return correction

    def noisy_round(self, measured):
        return self._sweeps(measured, self.period, self.rate)

    def read_out(self, syndrome):
        correction = set()
        for _ in range(self.max_sweeps):
            if not syndrome:
                break
            flips = self._sweeps(syndrome, self.readout_period, 1)
            syndrome = syndrome ^ self.lattice.boundary(flips)
            correction ^= flips
        return correction
