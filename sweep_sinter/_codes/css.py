"""A CSS code with coordinates."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.geometry import Geometry, Outlines
from sweep_sinter._codes.polynomials import Polynomials
from sweep_sinter._codes.relations import light_relations
from sweep_sinter._util.periods import Periods
from sweep_sinter._util.sparse import block_diagonal

DUAL = "dual "  # Before the name of a lattice, where its X and Z checks have changed places.


@dataclasses.dataclass(frozen=True, eq=False)
class Checks:
    """The stabilizer generators and logical operators of one Pauli type."""

    matrix: csr_array  # (checks, qubits)
    coords: np.ndarray  # (checks, dimension)
    logicals: csr_array  # (logical qubits, qubits)
    causal: Geometry | None = None  # Given where the sweep rule can decode these checks.

    def __len__(self) -> int:
        return self.matrix.shape[0]

    @property
    def geometry(self) -> Geometry:
        assert self.causal is not None
        return self.causal

    @functools.cached_property
    def metachecks(self) -> csr_array:
        """(metachecks, checks): a basis for the sets of checks whose product is the identity."""
        return light_relations(self.matrix)

    def sites(self) -> np.ndarray:
        """The coordinates, with at least the three that come before a detector's round."""
        return np.pad(self.coords, ((0, 0), (0, max(0, 3 - self.coords.shape[1]))))


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CssCode:
    """Logical X number k anticommutes with logical Z number k, and with no other."""

    lattice: str
    qubit_coords: np.ndarray
    x: Checks
    z: Checks
    periods: Periods | None = None  # Those of a torus that was given by them, on the grid of sites.
    polynomials: Polynomials | None = None  # Those of a code that was given by them, or of its dual.

    @property
    def num_qubits(self) -> int:
        return self.x.matrix.shape[1]

    @property
    def hx(self) -> csr_array:
        """These six are for users, and are copies since built-in codes are shared."""
        return self.x.matrix.copy()

    @property
    def hz(self) -> csr_array:
        return self.z.matrix.copy()

    @property
    def lx(self) -> csr_array:
        return self.x.logicals.copy()

    @property
    def lz(self) -> csr_array:
        return self.z.logicals.copy()

    @property
    def x_metachecks(self) -> csr_array:
        """(metachecks, X checks). A basis for the sets of checks that multiply to the identity."""
        return self.x.metachecks.copy()

    @property
    def z_metachecks(self) -> csr_array:
        return self.z.metachecks.copy()

    def checks(self, basis: str) -> Checks:
        return self.x if basis == "X" else self.z

    def __repr__(self) -> str:
        size = f"[[{self.num_qubits},{self.x.logicals.shape[0]}]]"
        return f"<CSS code {size} with {len(self.x)} X checks and {len(self.z)} Z checks>"

    def dual(self) -> "CssCode":
        """The same code with X and Z exchanged."""
        if self.lattice.startswith(DUAL) or self.lattice == "hypercubic":  # In 4D the two kinds are alike.
            lattice = self.lattice.removeprefix(DUAL)
        else:
            lattice = DUAL + self.lattice
        return dataclasses.replace(self, lattice=lattice, x=self.z, z=self.x)


def side_by_side(codes: Sequence[CssCode], leading: Sequence[int]) -> CssCode:
    """One code made of several of one lattice. Their X checks must be causal.

    The first `leading[k]` X checks of each code k come before all their others.
    """
    if len(codes) == 1:
        return codes[0]

    def joined(parts: list[Checks], order: np.ndarray | slice, causal: Geometry | None = None) -> Checks:
        return Checks(
            block_diagonal([part.matrix for part in parts])[order],
            np.concatenate([part.coords for part in parts])[order],
            block_diagonal([part.logicals for part in parts]),
            causal,
        )

    ranks = [(np.arange(len(code.x)) >= count).astype(int) for code, count in zip(codes, leading)]
    order = np.argsort(np.concatenate(ranks), kind="stable")
    geometry = _joined_geometry([code.x.geometry for code in codes], ranks)
    return CssCode(
        codes[0].lattice,
        np.concatenate([code.qubit_coords for code in codes]),
        x=joined([code.x for code in codes], order, geometry),
        z=joined([code.z for code in codes], slice(None)),
    )


def _joined_geometry(parts: list[Geometry], ranks: list[np.ndarray]) -> Geometry:
    """The real checks are sorted by their `ranks`, which are 0 or 1."""

    def renumbered(tables: list[np.ndarray], counts: list[int]) -> np.ndarray:
        return np.concatenate([table + first for table, first in zip(tables, np.cumsum([0, *counts]))])

    # The real checks and qubits of every part must come before those that a cut removed.
    padded = [
        np.pad(rank, (0, len(part.check_locations) - len(rank)), constant_values=2)
        for part, rank in zip(parts, ranks)
    ]
    check_order = np.argsort(np.concatenate(padded), kind="stable")
    qubit_order = np.argsort(
        np.concatenate([np.arange(len(part.qubit_locations)) >= part.num_qubits for part in parts]),
        kind="stable",
    )
    locations = [len(part.positions) for part in parts]
    checks = [len(part.check_locations) for part in parts]
    qubit_checks = renumbered([part.qubit_checks for part in parts], checks)
    outlines = None
    if given := [part.outlines for part in parts if part.outlines is not None]:
        real_order = np.argsort(np.concatenate(ranks), kind="stable")
        outlines = Outlines(
            checks=np.concatenate([part.checks for part in given])[check_order],
            qubits=np.concatenate([part.qubits for part in given])[qubit_order],
            seams=block_diagonal([part.seams for part in given])[:, real_order],
            flipped_alone=np.concatenate([part.flipped_alone for part in given]),
        )
    return dataclasses.replace(
        parts[0],
        positions=np.concatenate([part.positions for part in parts]),
        edges={d: renumbered([part.edges[d] for part in parts], locations) for d in parts[0].edges},
        active=np.concatenate([part.active for part in parts]),
        check_locations=renumbered([part.check_locations for part in parts], locations)[check_order],
        qubit_locations=renumbered([part.qubit_locations for part in parts], locations)[qubit_order],
        qubit_checks=np.argsort(check_order)[qubit_checks[qubit_order]],
        num_checks=sum(part.num_checks for part in parts),
        num_qubits=sum(part.num_qubits for part in parts),
        span=max(part.span for part in parts),
        outlines=outlines,
    )
