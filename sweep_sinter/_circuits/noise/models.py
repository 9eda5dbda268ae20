"""The models of circuit-level noise, each as the probabilities of a few kinds of error."""

import dataclasses
import math
import numbers
from collections.abc import Collection

from sweep_sinter._circuits.noise.channels import UNBIASED
from sweep_sinter._util.arguments import one_of, probability

CIRCUIT_NOISES = "circuit", "si1000", "erasure"
USUAL_ERASURE = 0.98  # The share that Wu and others (arXiv:2201.03540) estimate for ytterbium atoms.


@dataclasses.dataclass(frozen=True)
class NoiseModel:
    """Each probability is that of any error at all, heralded or not."""

    one_qubit: float  # After a gate on one qubit,
    two_qubit: float  # and on more.
    idle: float
    reset: float  # The orthogonal state.
    result: float  # The wrong result of a measurement.
    readout: float  # The same, for the data qubits at the end of a memory.
    waiting: float = 0  # Besides `idle`, in a tick in which other qubits are measured or reset.
    after_measurement: float = 0
    bias: float = UNBIASED
    erasure: float = 0  # The share of the errors of gates and idling that are heralded.
    # In stimflow, a tick also ends at the edges of a REPEAT block, and MR has just the noise of M.
    as_in_stimflow: bool = False


def noise_model(
    noise: str,
    p: float,
    *,
    q: float | None = None,
    idle: float | None = None,
    bias: float | None = None,
    erasure: float | None = None,
) -> NoiseModel:
    """From the arguments of `with_noise`. Raises ValueError unless they suit the model."""
    check_options(one_of("noise", noise, CIRCUIT_NOISES), q=q, idle=idle, bias=bias, erasure=erasure)
    if noise == "si1000":
        return _si1000(probability("p", p))
    p = depolarization("p", p)
    usual_share = USUAL_ERASURE if noise == "erasure" else 0
    return NoiseModel(
        one_qubit=p,
        two_qubit=p,
        idle=p if idle is None else depolarization("idle", idle),
        reset=p,
        result=p if q is None else probability("q", q),
        readout=p,
        bias=UNBIASED if bias is None else checked_bias(bias),
        erasure=usual_share if erasure is None else probability("erasure", erasure),
    )


def _si1000(p: float) -> NoiseModel:
    """From arXiv:2108.10457, in the form that its authors' stimflow has."""
    if p > 0.2:
        raise ValueError(
            f"p must be at most 0.2 for noise='si1000', whose results are wrong at 5p, not {p!r}."
        )
    return NoiseModel(
        one_qubit=p / 10,
        two_qubit=p,
        idle=p / 10,
        reset=2 * p,
        result=5 * p,
        readout=5 * p,
        waiting=2 * p,
        after_measurement=p,
        as_in_stimflow=True,
    )


def check_options(noise: str, *, q: object, idle: object, bias: object, erasure: object) -> None:
    """Raises ValueError if an option is given that this noise would ignore."""
    if noise == "si1000" and q is not None:
        raise ValueError("q does not apply to noise='si1000', whose results are wrong with probability 5p.")
    if idle is not None:
        _check_applies("idle", noise, ["circuit", "erasure"])
    if bias is not None and checked_bias(bias) != UNBIASED:
        _check_applies("bias", noise, ["depolarizing", "circuit", "erasure"])
    if erasure is not None:
        _check_applies("erasure", noise, ["erasure"])


def _check_applies(option: str, noise: str, noises: Collection[str]) -> None:
    if noise not in noises:
        raise ValueError(f"{option} applies only to noise={' or '.join(map(repr, noises))}, not {noise!r}.")


def checked_bias(bias: object) -> float:
    if (
        isinstance(bias, bool)
        or not isinstance(bias, numbers.Real)
        or not UNBIASED <= float(bias) <= math.inf
    ):
        raise ValueError(f"bias must be a number from 0.5, which is no bias, to infinity, not {bias!r}.")
    return float(bias)


def depolarization(name: str, value: object) -> float:
    if (checked := probability(name, value)) > 0.75:
        raise ValueError(f"{name} must be at most 0.75, which depolarizes fully, not {value!r}.")
    return checked
