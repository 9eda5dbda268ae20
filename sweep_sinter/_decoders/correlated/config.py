"""Every tuning constant of bp-sweep-correlated. docs/decoders.md says how the stages fit together."""

import dataclasses
import math
from typing import NamedTuple


class Batch(NamedTuple):
    """Ensemble members that run together."""

    members: int
    gap: float  # It takes the shots whose complementary gap is at most this many typical errors' LLRs.
    iterations: float = 1.5  # Of BP, as a multiple of the option `iterations`.
    reach: float = 1.0  # LSD gives up once its clusters hold this share of the checks.
    reweighting: float = 0.3  # The mean share by which the best solution's columns are made heavier.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Config:
    window: int = 12
    iterations: int = 8
    look_ahead: int = 4
    predecoder_iterations: int = 3
    predecoder_sweeps: tuple[int, int] = (8, 2)
    first_iterations: int = 2
    edges_for_each_row: int = 1000
    rematching: float = 0.25
    light_cluster: float = 2
    light_share: float = 0.8
    overlooked: float = 0.02
    period: int = 2
    noise: float = 0.2
    averaging: float = 0.4
    cooling: float = 0.5
    redundant_cap: float = 1.3
    redundant_damping: float = 0.35
    basis_growth: int = 3
    least_basis: int = 16
    most_basis: int = 1023
    batches: tuple[Batch, ...] = (
        Batch(1, math.inf, reach=0.3),
        Batch(1, math.inf, iterations=3),
        Batch(2, 4),
        Batch(4, 2),
        Batch(8, 1),
    )


EFFORTS = {
    "standard": Config(),
    "thorough": Config(
        rematching=0.5,
        light_cluster=0,
        light_share=0,
        basis_growth=4,
        batches=(
            Batch(1, math.inf),
            Batch(1, math.inf, iterations=3),
            Batch(2, 8),
            Batch(4, 5),
            Batch(8, 3),
            Batch(16, 2),
            Batch(32, 1),
        ),
    ),
}


def configured(effort: str, *, window: int, iterations: int, retries: int) -> Config:
    """With no `retries`, the ensemble has one member. More of them multiply the members of the later batches."""
    first, *later = EFFORTS[effort].batches
    batches = (
        [first._replace(reach=1.0)]
        if not retries
        else [first, *(b._replace(members=b.members * retries) for b in later)]
    )
    return dataclasses.replace(EFFORTS[effort], window=window, iterations=iterations, batches=tuple(batches))
