"""Circuits as other people write them. Nothing here uses the package's lattices or its generator."""

import itertools
import re

import numpy as np
import scipy.sparse
import stim


def hypercubic_code(periods=None, shape=None, inside=lambda *v: True, rough=lambda *v: False):
    """X checks on the edges and Z checks on the 3-cells of a lattice whose qubits are faces.

    Cells are named by twice their centres. A torus has an upper triangular matrix of `periods`, in which
    an axis that does not wrap has a row of zeros. Those axes take their lengths from `shape`. A cell is
    kept if all its vertices are `inside`, unless all are on one `rough` boundary.
    """
    dimension = len(shape if periods is None else periods)
    periods = 2 * np.array(np.zeros((dimension, dimension)) if periods is None else periods, int)
    extents = [periods[j, j] or 2 * shape[j] + 1 for j in range(dimension)]

    def reduced(point):
        for j, row in enumerate(periods):
            point = point - point[j] // row[j] * row if row[j] else point
        return tuple(point)

    def keep(point):
        vertices = list(itertools.product(*({x // 2, (x + 1) // 2} for x in point)))
        sides = {rough(*v) for v in vertices}
        return all(inside(*v) for v in vertices) and (len(sides) > 1 or not any(sides))

    def cells(rank):
        points = itertools.product(*map(range, extents))
        return [point for point in points if sum(x % 2 for x in point) == rank and keep(point)]

    faces = {point: k for k, point in enumerate(cells(2))}

    def matrix(points):
        rows = np.zeros((len(points), len(faces)), np.uint8)
        for row, point in zip(rows, points):
            for step in [*np.eye(dimension, dtype=int), *-np.eye(dimension, dtype=int)]:
                if (face := faces.get(reduced(point + step))) is not None:
                    row[face] ^= 1
        return rows[rows.any(axis=1)]

    x, z = matrix(cells(1)), matrix(cells(3))
    return x[:, x.any(axis=0)], z[:, x.any(axis=0)]


def torus(*sides):
    return hypercubic_code(np.diag(sides))


def box(a, b, c):
    """Rough on four sides."""
    return hypercubic_code(shape=(a, b, c - 1), rough=lambda x, y, z: x % a == 0 or y % b == 0)


def slab(a, b, c):
    """Periodic along two axes, and smooth at the ends of the third."""
    return hypercubic_code(np.diag([a, b, 0]), (0, 0, c - 1))


def pipe(a, b, c):
    """Periodic along one axis, and rough elsewhere."""
    return hypercubic_code(np.diag([0, 0, c]), (a, b, 0), rough=lambda x, y, z: x % a == 0 or y % b == 0)


def rotated(size):
    """The rough and smooth sides lie at 45 degrees to the lattice."""

    return hypercubic_code(
        shape=(size + 1, size + 1, size),
        inside=lambda x, y, z: 0 <= x + y - size // 2 - 1 <= size and abs(x - y) <= size // 2 + 1,
        rough=lambda x, y, z: z % size == 0 or abs(x - y) >= size // 2,
    )


def hollow(size, wall):
    """A box with a cavity along it, whose rough sides are `wall` cells from the outside."""

    def rough(x, y, z):
        in_cavity = wall <= min(x, y) and max(x, y) <= size - wall and 0 < z < size - 1
        return "inner" if in_cavity else x % size == 0 or y % size == 0

    return hypercubic_code(shape=(size, size, size - 1), rough=rough)


def _as_integers(matrix):
    return [int("0" + "".join(map(str, row[::-1])), 2) for row in np.asarray(matrix).tolist()]


def _independent(vectors, pivots):
    """For each vector in turn, what is left of it after taking out those before."""
    for value in vectors:
        while value.bit_length() in pivots:
            value ^= pivots[value.bit_length()]
        if value:
            pivots[value.bit_length()] = value
        yield value


def null_space(matrix):
    count = matrix.shape[1]
    tagged = [column << count | 1 << k for k, column in enumerate(_as_integers(matrix.T))]
    found = [value for value in _independent(tagged, {}) if not value >> count]
    return np.array([[value >> k & 1 for k in range(count)] for value in found], np.uint8)


def independent_rows(matrix):
    return matrix[[value > 0 for value in _independent(_as_integers(matrix), {})]]


def logicals(x, z):
    """The logical operators of the same type as `x`."""
    stabilizers = independent_rows(x)
    return independent_rows(np.vstack([stabilizers, null_space(z)]))[len(stabilizers) :]


def stars(x):
    """The metachecks of a cubic torus with sides of 3 or more: for each vertex, its six checks."""
    adjacent = x.astype(int) @ x.T == 1
    found = set()
    for a, b in zip(*np.nonzero(np.triu(adjacent))):
        for c, d in itertools.combinations(np.flatnonzero(adjacent[a] & adjacent[b]), 2):
            for e, f in itertools.combinations(np.flatnonzero(adjacent[c] & adjacent[d]), 2):
                for star in [{a, b, c, d, e, f}] if not {e, f} & {a, b} else []:
                    if not (x[list(star)].sum(axis=0) % 2).any():
                        found.add(tuple(sorted(star)))
    return sorted(found)


def memory(
    x,
    z,
    *,
    rounds=3,
    p=0.002,
    noise="circuit",
    bias=(1, 1, 1),
    reset=True,
    other_basis=False,
    products=(),
    compare_products=False,
    shuffle=False,
    seed=0,
):
    """A memory of the logical operators of the same type as `x`, with gates and names in a random order.

    Args:
        noise: "circuit"; "uneven", the same at rates that differ tenfold; or "data", with none on gates.
        bias: The odds of X, Y and Z in the errors on single qubits.
        products: Sets of X checks whose product has a detector too: by itself, which suits metachecks, or
            with `compare_products` against the round before.
        shuffle: Whether each round has its own order of detectors. If not, they are in a loop.
    """
    rng = np.random.default_rng(seed)
    qubits, count = x.shape[1], len(x) + len(z)
    names = rng.permutation(qubits + count)
    data, ancillas = names[:qubits], names[qubits:]

    def line(gate, targets):
        return f"{gate} {' '.join(map(str, targets))}"

    def pauli_errors(targets):
        return line("PAULI_CHANNEL_1({}, {}, {})".format(*(p * np.array(bias) / sum(bias))), targets)

    body = [pauli_errors(data), *[line("RX", ancillas)] * reset]
    for gate, checks, first in ("CX", x, 0), ("CZ", z, len(x)):
        for check, qubit in rng.permutation(np.argwhere(checks)):
            pair = ancillas[first + check], data[qubit]
            body.append(line(gate, pair))
            if noise != "data":
                body.append(
                    line(f"DEPOLARIZE2({p * (10 ** -rng.random() if noise == 'uneven' else 1)})", pair)
                )
    body.append(line(f"MX({p})", ancillas))

    def syndrome(checks, t, after=0):
        """The records of these checks' product, t rounds back. With no resets, results accumulate."""
        backs = [t] if reset else [t, t + 1]
        return [k - count * (back + 1) - after for k in checks for back in backs]

    def detectors(parities, known):
        lines = []
        for records in parities:
            odd = [record for record in set(records) if records.count(record) % 2 and record >= -known]
            lines.append(line("DETECTOR", (f"rec[{record}]" for record in sorted(odd))))
        return [lines[k] for k in (rng if shuffle else np.random.default_rng(seed)).permutation(len(lines))]

    singles = [[k] for k in range(len(x))]
    compared = [*singles, *(products if compare_products else [])]

    def one_round(t):
        others = [[k] for k in range(len(x), count) if other_basis and t]
        parities = [syndrome(checks, 0) + syndrome(checks, 1) for checks in [*compared, *others]]
        parities += [syndrome(checks, 0) for checks in products if not compare_products]
        return [*body, *detectors(parities, count * (t + 1))]

    lines = [line("RX", names)]
    for t in range(rounds if shuffle else min(rounds, 2)):
        lines += one_round(t)
    if rounds > 2 and not shuffle:
        lines += [f"REPEAT {rounds - 2} {{", *one_round(2), "}"]
    lines += [pauli_errors(data), line("MX", data)]
    last = [
        [*(np.flatnonzero(x[list(checks)].sum(axis=0) % 2) - qubits), *syndrome(checks, 0, qubits)]
        for checks in compared
    ]
    lines += detectors(last, qubits + count * rounds)
    for k, row in enumerate(logicals(x, z)):
        lines.append(line(f"OBSERVABLE_INCLUDE({k})", (f"rec[{j - qubits}]" for j in np.flatnonzero(row))))
    return stim.Circuit("\n".join(lines))


def model(circuit):
    return circuit.detector_error_model(approximate_disjoint_errors=True)


def anonymous(circuit, seed=0):
    """The same circuit, flattened, with no coordinates, and with the detectors of each round shuffled."""
    rng = np.random.default_rng(seed)
    lines = re.sub(r"DETECTOR\(.*?\)", "DETECTOR", str(circuit.flattened())).split("\n")
    runs = itertools.groupby(lines, key=lambda line: line.startswith("DETECTOR"))
    shuffled = (rng.permutation(list(run)) if is_detector else list(run) for is_detector, run in runs)
    return stim.Circuit("\n".join(itertools.chain.from_iterable(shuffled)))


def dense(matrix):
    return scipy.sparse.csr_array(matrix).toarray().astype(np.uint8) % 2
