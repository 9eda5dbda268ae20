"""The memory experiment as a Stim circuit."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import stim
from numpy.typing import ArrayLike

from sweep_sinter._circuits.blocks import CodeBlock, extraction_round, qubit_coordinates
from sweep_sinter._circuits.detectors.recorder import CHECK, Recorder
from sweep_sinter._circuits.lines import Line, Repeat, text_of
from sweep_sinter._circuits.noise.channels import UNBIASED
from sweep_sinter._circuits.noise.data import DATA_NOISES, data_errors
from sweep_sinter._circuits.noise.insertion import noisy_lines
from sweep_sinter._circuits.noise.models import (
    CIRCUIT_NOISES,
    USUAL_ERASURE,
    NoiseModel,
    check_options,
    checked_bias,
    depolarization,
    noise_model,
)
from sweep_sinter._circuits.orders import schedule_for
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._circuits.text import (
    NEXT_ROUND,
    NOISELESS,
    coordinate_lists,
    gate,
    noisy,
    number,
    observable_line,
    products,
)
from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._codes.css import DUAL, Checks, CssCode
from sweep_sinter._codes.lattices.families import check_choice
from sweep_sinter._codes.matrices import FROM_MATRICES
from sweep_sinter._io.files import Path
from sweep_sinter._util.arguments import one_of, probability, whole_number
from sweep_sinter._util.matrix_arguments import binary_matrix
from sweep_sinter._util.sparse import row_weights

NOISES = *DATA_NOISES, *CIRCUIT_NOISES


@dataclasses.dataclass(frozen=True)
class Memory:
    """Everything about a memory experiment but its code."""

    rounds: int
    p: float
    q: float  # SI1000 ignores it.
    noise: str
    basis: str
    bias: float | None = None
    detectors: str = "basis"
    idle: float | None = None  # None means p.
    erasure: float | None = None

    @staticmethod
    def checked(
        *,
        rounds: int,
        p: float,
        q: float | None,
        noise: str,
        basis: str,
        bias: float | None = None,
        detectors: str | None = None,
        idle: float | None = None,
        erasure: float | None = None,
    ) -> "Memory":
        check_options(one_of("noise", noise, NOISES), q=q, idle=idle, bias=bias, erasure=erasure)
        has_y_errors = noise not in ("phase_flip", "correlated") and bias != math.inf
        if detectors is None:
            detectors = "all" if has_y_errors and basis != "both" else "basis"
        if noise == "erasure":
            erasure = probability("erasure", USUAL_ERASURE if erasure is None else erasure)
        if noise in CIRCUIT_NOISES:
            noise_model(noise, p)  # Each model has its own limit on p.
        return Memory(
            rounds=whole_number("rounds", rounds, least=0),
            p=depolarization("p", p) if noise == "depolarizing" else probability("p", p),
            q=probability("q", p if q is None else q),
            noise=noise,
            basis=one_of("basis", basis, ["X", "Z", "both"]),
            bias=None if bias is None else checked_bias(bias),
            detectors=one_of("detectors", detectors, ["basis", "all"]),
            idle=None if idle is None else depolarization("idle", idle),
            erasure=erasure,
        )

    def circuit_noise(self) -> NoiseModel | None:
        """None if the checks are measured directly, with no ancillas."""
        if self.noise not in CIRCUIT_NOISES:
            return None
        q = None if self.noise == "si1000" else self.q
        return noise_model(self.noise, self.p, q=q, idle=self.idle, bias=self.bias, erasure=self.erasure)

    def check_fits(self, lattice: str, *, has_schedule: bool = False) -> None:
        lattice = lattice.removeprefix(DUAL)
        has_ancillas = self.noise in CIRCUIT_NOISES
        if has_schedule and not has_ancillas:
            raise ValueError(
                f"A schedule applies only to noise='circuit', 'si1000' or 'erasure', not {self.noise!r}."
            )
        if self.noise == "correlated" and lattice in ("color", FROM_MATRICES):
            whose = "a colour code's qubits are not faces" if lattice == "color" else "matrices show none"
            raise ValueError(f"noise='correlated' is on pairs of faces, and {whose}.")
        if lattice == "custom" and (self.basis != "X" or has_ancillas or self.detectors == "all"):
            raise ValueError(
                "A CausalCode describes only X checks, so its basis must be 'X'. For another, or for "
                "circuit-level noise or detectors='all', give both kinds of check to css_code."
            )

    def file_name(self, label: str) -> str:
        """A name from which `sinter collect --metadata_func auto` reads the settings."""
        settings = [label, f"r={self.rounds}", f"p={number(self.p)}"]
        if self.noise != "si1000":
            settings.append(f"q={number(self.q)}")
        settings.append(f"noise={self.noise}")
        for name, value in ("bias", self.bias), ("idle", self.idle), ("erasure", self.erasure):
            if value is not None:  # "inf" would be read as a number, which JSON cannot hold.
                settings.append(f"{name}={number(value).replace('inf', 'infinite')}")
        settings.append(f"basis={self.basis}")
        if self.detectors == "all":
            settings.append("detectors=all")
        return ",".join(settings) + ".stim"

    def text(self, code: CssCode, schedule: CnotSchedule | None = None) -> str:
        """The circuit. The code state is prepared perfectly, and the last syndrome is perfect."""
        block, model = CodeBlock(code), self.circuit_noise()
        bases = "XZ" if self.basis == "both" else self.basis
        declared = "XZ" if self.detectors == "all" else bases
        measured = "XZ" if model else declared
        ideal = f"[{NOISELESS}]" if model else ""
        qubits = block.ancillas("Z").stop if model else code.num_qubits
        stabilizers = [word for basis in measured for word in products(basis, code.checks(basis).matrix)]
        logicals = _referenced_logicals(code, qubits, ideal) if self.basis == "both" else []
        errors = data_errors(
            code, self.noise, bases, model.readout if model else self.p, self.bias or UNBIASED
        )
        # A readout of the data shows one basis alone. Without ancillas, the last syndrome has the other too.
        ends_with_all = self.basis == "both" or (declared != bases and not model)

        recorder = Recorder(declared, _sites)
        recorder.prepare(block, bases[0])
        lines: list[Line] = [qubit_coordinates(block, "XZ" if model else "")]
        lines += [gate("R" + bases[0] + ideal, block.qubits), *logicals]
        if self.rounds or ends_with_all:
            recorder.assume(block, measured)
            lines += [gate("MPP" + ideal, stabilizers), "TICK"]
        if self.rounds:
            if model:
                gates = extraction_round({block: schedule or schedule_for(code, None)}, measured)
            else:
                gates = [*errors, noisy("MPP", stabilizers, self.q)]
            detectors = recorder.measure_checks([block], measured, self.rounds)
            lines.append(Repeat(self.rounds, [*gates, *detectors, NEXT_ROUND, "TICK"]))
        lines += errors
        if ends_with_all:
            lines += [
                gate("MPP" + ideal, stabilizers),
                *recorder.measure_checks([block], measured),
                *logicals,
            ]
        if self.basis != "both":
            detectors = recorder.read_out({block: bases})
            lines += [gate("M" + bases + ideal, block.qubits), *([] if ends_with_all else detectors)]
            for k, observable in enumerate(recorder.observables()):
                lines.append(observable_line(k, observable.records or (), recorder.count))
        return text_of(noisy_lines(lines, model, qubits) if model else lines)


def _sites(block: CodeBlock, kind: int, checks: Sequence[int]) -> list[str]:
    """A memory's detectors have the coordinates of their checks, with the round as the fourth."""
    sites = block.code.checks("X" if kind == CHECK["X"] else "Z").sites()
    return coordinate_lists(np.insert(sites[list(checks)], 3, 0, axis=1))


def _referenced_logicals(code: CssCode, first_reference: int, ideal: str) -> list[str]:
    """Measures each logical X, then each Z, times the same Pauli on a noiseless reference qubit.

    Those products commute, so one run can track them all.
    """
    words = [
        f"{word}*{pauli}{first_reference + k}"
        for pauli, checks in (("X", code.x), ("Z", code.z))
        for k, word in enumerate(products(pauli, checks.logicals))
    ]
    return [gate("MPP" + ideal, words), *(observable_line(k, [k], len(words)) for k in range(len(words)))]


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
    detectors: str | None = None,
    idle: float | None = None,
    erasure: float | None = None,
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
            or "depolarizing". Or, with ancillas and CNOTs, a model of `with_noise`: "circuit", "si1000"
            or "erasure".
        basis: "X" keeps the logical X operators against phase flips, whose syndromes are loops. "Z" keeps
            the logical Z operators against bit flips, whose syndromes are points. "both" keeps all of them.
        code: One from `css_code`, or a `CausalCode`, in place of lattice, boundary and size.
        periods: In place of size, for the cubic and hypercubic lattices: an integer matrix whose rows are
            the translations that the torus identifies. A diagonal one gives unequal sides.
        bias: For "depolarizing", "circuit" and "erasure", the ratio of Z errors to X and Y together on one
            qubit, from 0.5 to infinity.
        schedule: With ancillas, the order of the CNOTs: from `find_schedule`, or the path of its file.
        detectors: "basis" declares those of the basis's own checks. "all" adds the other checks', which show
            Y errors. None means "all" if the noise has Y errors, since `bp-sweep-correlated` then fails less.
        idle, erasure: As for `with_noise`.

    Returns:
        A circuit whose detectors have the coordinates (x, y, z, round).

    Examples:
        >>> import sweep_sinter
        >>> circuit = sweep_sinter.memory_circuit(lattice="cubic", boundary="open", size=3, rounds=1, p=0.01)
        >>> circuit.num_qubits, circuit.num_detectors, circuit.num_observables
        (51, 88, 1)
    """
    if detectors is None and isinstance(code, CausalCode):
        detectors = "basis"  # It has no other checks.
    memory = Memory.checked(
        rounds=rounds,
        p=p,
        q=q,
        noise=noise,
        basis=basis,
        bias=bias,
        detectors=detectors,
        idle=idle,
        erasure=erasure,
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
