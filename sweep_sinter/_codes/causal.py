"""Causal codes: the public way to describe a code that the sweep rule can decode."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from sweep_sinter._codes.conditions import broken, check_conditions
from sweep_sinter._codes.css import Checks, CssCode
from sweep_sinter._codes.geometry import Direction, Geometry
from sweep_sinter._util.arguments import whole_number
from sweep_sinter._util.gf2 import Subspace, dependencies, members, vector
from sweep_sinter._util.matrix_arguments import binary_matrix, index_table, number_table
from sweep_sinter._util.sparse import (
    distinct_rows,
    from_lists,
    from_pairs,
    from_table,
    mod2,
    row_lists,
    row_weights,
    to_table,
    transposed,
)

Sets = Sequence[Sequence[int]] | np.ndarray


class CausalCode:
    """A code for the sweep rule: qubits and X checks as sets of locations, which are partially ordered.

    The paper's five conditions are checked on construction, near each location and for each direction.
    A ValueError names the condition, the location and the reason. Pass the result as `code=` to
    `memory_circuit` and to a decoder.

    Args:
        locations: Coordinates, (locations, dimension).
        qubits, checks: The location numbers of each.
        directions: The sweep directions, as vectors, in the order of the default schedule.
        edges: Pairs of locations, or a mapping from each direction to its own pairs. One location precedes
            another if edges lead there that all advance in the direction. The default is the checks of
            two locations, or if there are none, the qubits of two.
        period: For a torus, the length of each axis (0 if it does not wrap). A qubit must span under half.
        check_matrix: (checks, qubits). By default a check acts on the qubits that contain it.
        cells: The Z stabilizers, each a set of locations, acting on the qubits that it contains.
        logicals: The logical X operators, each a list of qubit numbers. By default they are worked out
            from the cells, which takes a few seconds from about 10,000 qubits.
        span: The linear size, for the schedule's defaults. By default, the extent of the coordinates.

    Examples:
        >>> import sweep_sinter
        >>> square = sweep_sinter.CausalCode(
        ...     locations=[(0, 0), (1, 0), (0, 1), (1, 1)],
        ...     qubits=[(0, 1, 2, 3)],
        ...     checks=[(0, 1), (0, 2), (1, 3), (2, 3)],
        ...     directions=[(1, 1)],
        ...     logicals=[[0]],
        ... )
        >>> square.check_matrix.toarray().T
        array([[1, 1, 1, 1]], dtype=uint8)
    """

    def __init__(
        self,
        *,
        locations: ArrayLike,
        qubits: Sets,
        checks: Sets,
        directions: ArrayLike,
        edges: Sets | Mapping[Direction, Sets] | None = None,
        period: ArrayLike | None = None,
        check_matrix: Any = None,
        cells: Sets | None = None,
        logicals: Sets | None = None,
        span: int | None = None,
    ) -> None:
        positions = number_table("locations", locations)
        count, dimension = positions.shape
        lengths = (
            np.zeros(dimension) if period is None else np.abs(number_table("period", [period], dimension)[0])
        )
        try:
            qubit_table = index_table("qubits", qubits, count)
            check_table = index_table("checks", checks, count)
        except ValueError as error:
            raise broken(2, str(error)) from None
        if check_matrix is None:
            matrix = _containment(check_table, qubit_table, count)
        else:
            matrix = binary_matrix("check_matrix", check_matrix, (len(check_table), len(qubit_table)))
        if span is None:
            span = max(2, int(np.ceil(np.maximum(lengths, np.ptp(positions, axis=0)).max())))
        geometry = Geometry(
            positions=positions,
            period=lengths,
            edges=_edges(
                number_table("directions", directions, dimension), edges, check_table, qubit_table, count
            ),
            active=np.ones(count, bool),
            check_locations=check_table,
            qubit_locations=qubit_table,
            qubit_checks=to_table(transposed(matrix)),
            num_checks=len(check_table),
            num_qubits=len(qubit_table),
            span=whole_number("span", span, least=2),
        )
        _check_extent(geometry)
        check_conditions(geometry)
        self._css = _css_code(geometry, cells, logicals)

    @classmethod
    def _of(cls, css: CssCode) -> "CausalCode":
        code = cls.__new__(cls)
        code._css = css
        return code

    @property
    def _geometry(self) -> Geometry:
        return self._css.x.geometry

    @property
    def check_matrix(self) -> csr_array:
        """(checks, qubits)"""
        return self._css.x.matrix.copy()

    @property
    def logicals(self) -> csr_array:
        """(logical operators, qubits)"""
        return self._css.x.logicals.copy()

    @property
    def qubit_coords(self) -> np.ndarray:
        return self._css.qubit_coords.copy()

    @property
    def check_coords(self) -> np.ndarray:
        return self._css.x.coords.copy()

    def cut(
        self,
        *,
        qubits: Sequence[int],
        checks: Sequence[int],
        idle: Sequence[int] = (),
        cells: Sets | None = None,
        logicals: Sets | None = None,
        span: int | None = None,
    ) -> "CausalCode":
        """A code with boundaries, made as in the paper by keeping part of this one.

        At a boundary the trailing condition fails for some directions, so give the bulk several.

        Args:
            qubits, checks: The numbers of those to keep, in their new order.
            idle: Locations where the rule is not applied.
            cells, logicals, span: As for the constructor. `logicals` uses the new qubit numbers.
        """
        bulk = self._geometry
        if bulk.outlines is not None:
            raise ValueError("A code that was given by periods cannot be cut. Cut one that has a size.")
        qubit_order = _kept_first("qubits", qubits, bulk.num_qubits, len(bulk.qubit_locations))
        check_order = _kept_first("checks", checks, bulk.num_checks, len(bulk.check_locations))
        active = bulk.active.copy()
        if len(idle):
            active[index_table("idle", [idle], len(active))] = False
        geometry = dataclasses.replace(
            bulk,
            active=active,
            check_locations=bulk.check_locations[check_order],
            qubit_locations=bulk.qubit_locations[qubit_order],
            qubit_checks=np.append(np.argsort(check_order), -1)[bulk.qubit_checks[qubit_order]],
            num_checks=len(checks),
            num_qubits=len(qubits),
            span=bulk.span if span is None else whole_number("span", span, least=2),
        )
        return self._of(_css_code(geometry, cells, logicals))


def optional_code(code: object) -> CausalCode | None:
    if code is not None and not isinstance(code, CausalCode):
        raise ValueError(f"code must be a sweep_sinter.CausalCode, not a {type(code).__name__}.")
    return code


def _kept_first(name: str, kept: Sequence[int], real: int, total: int) -> np.ndarray:
    first = index_table(name, [kept], real)[0]
    return np.concatenate([first, np.setdiff1d(np.arange(total), first)])


def _containment(inner: np.ndarray, outer: np.ndarray, locations: int) -> csr_array:
    """(inner sets, outer sets)"""
    shared = (from_table(inner, locations).astype(np.int32) @ from_table(outer, locations).T).tocoo()
    whole = shared.data == (inner >= 0).sum(axis=1)[shared.row]
    return from_pairs(shared.row[whole], shared.col[whole], shared.shape)


def _edges(
    directions: np.ndarray,
    edges: Sets | Mapping[Direction, Sets] | None,
    checks: np.ndarray,
    qubits: np.ndarray,
    count: int,
) -> dict[Direction, np.ndarray]:
    def pairs(sets: Sets) -> np.ndarray:
        table = index_table("edges", sets, count)
        if table.shape[1] != 2 or table.min() < 0:
            raise ValueError("edges must be pairs of location numbers.")
        return table

    names = [tuple(int(x) if x.is_integer() else x for x in direction) for direction in directions.tolist()]
    if isinstance(edges, Mapping):
        if missing := [name for name in names if name not in edges]:
            raise ValueError(f"edges has no pairs for the direction {missing[0]}.")
        return {name: pairs(edges[name]) for name in names}
    if edges is not None:
        return dict.fromkeys(names, pairs(edges))
    for table in checks, qubits:
        if (two := (table >= 0).sum(axis=1) == 2).any():
            return dict.fromkeys(names, table[two, :2])
    return dict.fromkeys(names, np.zeros((0, 2), np.int32))


def _check_extent(geometry: Geometry) -> None:
    extents = np.ptp(geometry.offsets(geometry.qubit_locations, geometry.qubit_locations[:, 0]), axis=1)
    wide = ((geometry.period > 0) & (2 * extents >= geometry.period)).any(axis=1)
    if wide.any():
        raise ValueError(f"Qubit {wide.argmax()} spans half the period or more. Make the lattice larger.")


def _css_code(geometry: Geometry, cells: Sets | None, logicals: Sets | None) -> CssCode:
    if cells is None and logicals is None:
        raise ValueError("Give `cells` or `logicals`: without one, nothing says which errors are logical.")
    qubits = geometry.qubit_locations[: geometry.num_qubits]
    count = len(geometry.positions)
    table = np.zeros((0, 1), np.int32) if cells is None else index_table("cells", cells, count)
    stabilizers = transposed(_containment(qubits, table, count))
    checks = transposed(from_table(geometry.qubit_checks[: len(qubits)], geometry.num_checks))
    if not row_weights(checks).all():
        raise ValueError(f"Check {row_weights(checks).argmin()} acts on no qubit. Leave it out.")
    given = (
        None if logicals is None else from_table(index_table("logicals", logicals, len(qubits)), len(qubits))
    )
    coords = geometry.centres(geometry.check_locations[: geometry.num_checks])
    if len(distinct_rows(coords)[0]) < len(coords):  # Decoders tell detectors apart by their coordinates.
        coords = np.column_stack([coords, *np.divmod(np.arange(len(coords)), 1000)])
    return CssCode(
        "custom",
        geometry.centres(qubits),
        x=Checks(checks, coords, logical_operators(checks, stabilizers, given), geometry),
        z=Checks(stabilizers, geometry.centres(table), csr_array((0, len(qubits)), dtype=np.uint8)),
    )


def logical_operators(checks: csr_array, stabilizers: csr_array, given: csr_array | None) -> csr_array:
    """X operators that commute with the Z stabilizers and are no product of checks: found, or checked."""
    for name, operators in ("Check", checks), ("Logical operator", given):
        if operators is not None and (clash := mod2(operators @ stabilizers.T).tocoo()).nnz:
            raise ValueError(
                f"{name} {clash.row[0]} anticommutes with cell {clash.col[0]}: their overlap is odd."
            )
    if given is not None:
        return given
    trivial = Subspace(map(vector, row_lists(checks)))
    columns = [vector(row) for row in row_lists(transposed(stabilizers))]
    found = [members(v) for v in dependencies(columns) if trivial.add(v)]
    if not found:
        raise ValueError(
            "The checks and cells leave no logical qubit. Check the boundaries, or leave out a cell."
        )
    return from_lists(found, checks.shape[1])
