"""The memory experiment as a Stim circuit."""

import dataclasses
import numbers
from typing import Any

import numpy as np
import stim
from numpy.typing import ArrayLike

from sweep_sinter._circuits.extraction import extraction_round
from sweep_sinter._circuits.noise import NOISES, UNBIASED, data_errors
from sweep_sinter._circuits.orders import schedule_for
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._circuits.text import coordinate_lists, gate, noisy, number, products, records
from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._codes.css import Checks, CssCode
from sweep_sinter._codes.lattices.families import check_choice
from sweep_sinter._codes.matrices import FROM_MATRICES
from sweep_sinter._io.files import Path
from sweep_sinter._util.arguments import one_of, probability, whole_number
from sweep_sinter._util.matrix_arguments import binary_matrix
from sweep_sinter._util.sparse import row_lists, row_weights


@dataclasses.dataclass(frozen=True)
class Memory:
    """Everything about a memory experiment but its code."""

    rounds: int
    p: float
    q: float
    noise: str
    basis: str
    bias: float | None = None
    detectors: str = "basis"
    idle: float | None = None  # None means p.

    @staticmethod
    def checked(
        *,
        rounds: int,
        p: float,
        q: float | None,
        noise: str,
        basis: str,
        bias: float | None = None,
        detectors: str = "basis",
        idle: float | None = None,
    ) -> "Memory":
        memory = Memory(
            rounds=whole_number("rounds", rounds, least=0),
            p=probability("p", p),
            q=probability("q", p if q is None else q),
            noise=one_of("noise", noise, NOISES),
            basis=one_of("basis", basis, ["X", "Z", "both"]),
            bias=None if bias is None else _checked_bias(bias, noise),
            detectors=one_of("detectors", detectors, ["basis", "all"]),
            idle=None if idle is None else _checked_idle(idle, noise),
        )
        if noise in ("depolarizing", "circuit") and memory.p > 0.75:
            raise ValueError(
                f"p must be at most 0.75, which depolarizes fully, for noise={noise!r}, not {p!r}."
            )
        return memory

    def check_fits(self, lattice: str, *, has_schedule: bool = False) -> None:
        if has_schedule and self.noise != "circuit":
            raise ValueError(f"A schedule applies only to noise='circuit', not {self.noise!r}.")
        if self.noise == "correlated" and lattice in ("color", FROM_MATRICES):
            whose = "a colour code's qubits are not faces" if lattice == "color" else "matrices show none"
            raise ValueError(f"noise='correlated' is on pairs of faces, and {whose}.")
        if lattice == "custom" and (self.basis != "X" or self.noise == "circuit" or self.detectors == "all"):
            raise ValueError(
                "A CausalCode describes only X checks, so its basis must be 'X'. For another, or for "
                "noise='circuit' or detectors='all', give both kinds of check to css_code."
            )

    def file_name(self, label: str) -> str:
        """A name from which `sinter collect --metadata_func auto` reads the settings."""
        # "inf" would be read as a number, which JSON cannot hold.
        noise = self.noise + (
            "" if self.bias is None else f",bias={number(self.bias).replace('inf', 'infinite')}"
        )
        noise += "" if self.idle is None else f",idle={number(self.idle)}"
        basis = self.basis + ",detectors=all" * (self.detectors == "all")
        return (
            f"{label},r={self.rounds},p={number(self.p)},q={number(self.q)},noise={noise},basis={basis}.stim"
        )

    def text(self, code: CssCode, schedule: CnotSchedule | None = None) -> str:
        """The circuit. The code state is prepared perfectly, and the last syndrome is perfect."""
        bases = "XZ" if self.basis == "both" else self.basis
        sectors = {"X": code.x, "Z": code.z}
        declared = "XZ" if self.detectors == "all" else bases
        measured = "XZ" if self.noise == "circuit" else declared
        stabilizers = [word for basis in measured for word in products(basis, sectors[basis].matrix)]
        count = len(stabilizers)
        # For each check with a detector: its declaration, and its place among a round's results.
        detectors = {
            basis: [
                (f"DETECTOR({coords})", k + measured.index(basis) * len(code.x))
                for k, coords in enumerate(coordinate_lists(np.insert(sectors[basis].sites(), 3, 0, axis=1)))
            ]
            for basis in declared
        }
        comparisons = [
            f"{detector} {records([k - count, k - 2 * count])}"
            for own in detectors.values()
            for detector, k in own
        ]
        errors = data_errors(code, self.noise, bases, self.p, self.bias or UNBIASED)
        # A readout of the data shows one basis alone. Without ancillas, the last syndrome has the other too.
        ends_with_all = self.basis == "both" or (declared != bases and self.noise != "circuit")

        places = [code.qubit_coords, *([code.x.coords, code.z.coords] if self.noise == "circuit" else [])]
        coords = coordinate_lists(np.concatenate(places))
        lines = [f"QUBIT_COORDS({place}) {qubit}" for qubit, place in enumerate(coords)]
        data = range(code.num_qubits)
        lines.append(gate("R" + bases[0], data))
        logicals = _referenced_logicals(code, first_reference=len(coords)) if self.basis == "both" else []
        lines += logicals
        if self.rounds or ends_with_all:
            lines += [gate("MPP", stabilizers), "TICK"]
        if self.rounds:
            if self.noise == "circuit":
                idle = self.p if self.idle is None else self.idle
                body = extraction_round(code, schedule or schedule_for(code, None), self.p, self.q, idle)
            else:
                body = [*errors, noisy("MPP", stabilizers, self.q)]
            body += [*comparisons, "SHIFT_COORDS(0, 0, 0, 1)", "TICK"]
            lines += [f"REPEAT {self.rounds} {{", *("    " + line for line in body), "}"]
        lines += errors
        if ends_with_all:
            lines += [gate("MPP", stabilizers), *comparisons, *logicals]
        if not logicals:
            lines.append(gate("M" + bases, data))
            supports = [] if ends_with_all else row_lists(sectors[bases].matrix)
            for (detector, k), support in zip(detectors[bases], supports):
                results = support + [k - count] * (self.rounds > 0)
                lines.append(f"{detector} {records(result - len(data) for result in results)}")
            for k, support in enumerate(row_lists(sectors[bases].logicals)):
                lines.append(f"OBSERVABLE_INCLUDE({k}) {records(qubit - len(data) for qubit in support)}")
        return "\n".join(lines) + "\n"


def _checked_bias(bias: object, noise: str) -> float:
    if isinstance(bias, bool) or not isinstance(bias, numbers.Real) or not float(bias) >= UNBIASED:
        raise ValueError(f"bias must be a number from 0.5, which is no bias, to infinity, not {bias!r}.")
    if noise != "depolarizing" and bias != UNBIASED:
        raise ValueError(f"bias applies only to noise='depolarizing', not {noise!r}.")
    return float(bias)


def _checked_idle(idle: object, noise: str) -> float:
    if noise != "circuit":
        raise ValueError(f"idle applies only to noise='circuit', not {noise!r}.")
    if (checked := probability("idle", idle)) > 0.75:
        raise ValueError(f"idle must be at most 0.75, which depolarizes fully, not {idle!r}.")
    return checked


def _referenced_logicals(code: CssCode, first_reference: int) -> list[str]:
    """Measures each logical X, then each Z, times the same Pauli on a noiseless reference qubit.

    Those products commute, so one run can track them all.
    """
    words = [
        f"{word}*{pauli}{first_reference + k}"
        for pauli, checks in (("X", code.x), ("Z", code.z))
        for k, word in enumerate(products(pauli, checks.logicals))
    ]
    return [
        gate("MPP", words),
        *(f"OBSERVABLE_INCLUDE({k}) rec[{k - len(words)}]" for k in range(len(words))),
    ]


def memory_circuit(
    *,
    lattice: str | None = None,
    boundary: str | None = None,
    size: int | None = None,
    rounds: int,
    p: float,
    q: float | None = None,
    noise: str = "phase_flip",
    basis: str = "X",
    code: CssCode | CausalCode | None = None,
    periods: ArrayLike | None = None,
    bias: float | None = None,
    schedule: CnotSchedule | Path | None = None,
    detectors: str = "basis",
    idle: float | None = None,
) -> stim.Circuit:
    """Builds a memory experiment on a toric code, a colour code or any CSS code.

    Args:
        lattice: "rhombic" (the default), "cubic", "bcc", "hypercubic" for the 4D code, or "color".
        boundary: "open" (the default) or "periodic". The bcc and hypercubic lattices are always periodic.
        size: The paper's L, from 3 to 64 (32 for bcc, 16 in 4D). The rhombic torus needs it even.
            The open colour code is tetrahedral, and its size is its odd distance. Its torus has an even size,
            from 2 to 32.
        rounds: Noisy rounds. One more layer of errors and a perfect syndrome follow them, so 0 is
            code capacity.
        p: The strength of the noise.
        q: The probability that a check's result is flipped. None means p.
        noise: "phase_flip" (independent flips of the kind that the basis sees), "correlated",
            "depolarizing", or "circuit" (ancillas and CNOTs, with noise on every operation).
        basis: "X" keeps the logical X operators against phase flips, whose syndromes are loops. "Z" keeps
            the logical Z operators against bit flips, whose syndromes are points. "both" keeps all of them.
        code: One from `css_code`, or a `CausalCode`, in place of lattice, boundary and size.
        periods: In place of size, for the cubic and hypercubic lattices: an integer matrix whose rows are
            the translations that the torus identifies. A diagonal one gives unequal sides.
        bias: For "depolarizing" noise, the ratio of Z errors to X and Y together, from 0.5 to infinity.
        schedule: For "circuit" noise, the order of the CNOTs: from `find_schedule`, or the path of its file.
        detectors: "basis" declares those of the basis's own checks. "all" adds the other checks', which show
            Y errors. Choose "all" for `bp-sweep-correlated`, which then fails less often.
        idle: For "circuit" noise, the depolarization of a qubit in a tick with no gate. None means p.

    Returns:
        A circuit whose detectors have the coordinates (x, y, z, round).

    Examples:
        >>> import sweep_sinter
        >>> circuit = sweep_sinter.memory_circuit(lattice="cubic", boundary="open", size=3, rounds=1, p=0.01)
        >>> circuit.num_qubits, circuit.num_detectors, circuit.num_observables
        (51, 88, 1)
    """
    memory = Memory.checked(
        rounds=rounds, p=p, q=q, noise=noise, basis=basis, bias=bias, detectors=detectors, idle=idle
    )
    if code is None:
        css = check_choice(lattice, boundary, size, periods).code()
    elif any(value is not None for value in (lattice, boundary, size, periods)):
        raise ValueError("Give either code, or lattice, boundary and size or periods, not both.")
    elif isinstance(code, CssCode | CausalCode):
        css = code if isinstance(code, CssCode) else code._css
    else:
        raise ValueError(f"code must be a CausalCode or come from css_code, not a {type(code).__name__}.")
    memory.check_fits(
        "custom" if isinstance(code, CausalCode) else css.lattice, has_schedule=schedule is not None
    )
    return stim.Circuit(memory.text(css, None if schedule is None else schedule_for(css, schedule)))


def circuit_from_checks(
    checks: Any, logicals: Any, *, rounds: int, p: float, q: float | None = None
) -> stim.Circuit:
    """Builds a phase-flip memory experiment from X checks and logical X operators.

    Any matrices give a circuit. The decoders take it if the checks are those of a cubic, rhombic or 4D
    toric code of any shape, with rows and columns in any order.

    Args:
        checks: (checks, qubits), dense or scipy.sparse, of zeros and ones.
        logicals: (logical operators, qubits), likewise.
        rounds, p, q: As for `memory_circuit`.

    Returns:
        A circuit in which row k of `checks` has the detectors (k, 0, 0, round).

    Examples:
        >>> import sweep_sinter
        >>> code = sweep_sinter.causal_code(lattice="cubic", size=3)
        >>> sweep_sinter.circuit_from_checks(code.check_matrix, code.logicals, rounds=1, p=0.01).num_detectors
        88
    """
    memory = Memory.checked(rounds=rounds, p=p, q=q, noise="phase_flip", basis="X")
    matrix = binary_matrix("checks", checks)
    operators = binary_matrix("logicals", logicals, (None, matrix.shape[1]))
    for name, rows in ("checks", matrix), ("logicals", operators):
        if not row_weights(rows).all():
            raise ValueError(f"Row {row_weights(rows).argmin()} of {name} is all zeros. Leave it out.")
    count, qubits = matrix.shape
    x = Checks(matrix, np.arange(count)[:, None], operators)
    z = Checks(matrix[:0], np.zeros((0, 1)), operators[:0])
    return stim.Circuit(memory.text(CssCode("custom", np.arange(qubits)[:, None], x, z)))
