"""Every tuning constant of bp-sweep-correlated. docs/decoders.md says how the stages fit together."""

import dataclasses
import math


@dataclasses.dataclass(frozen=True, kw_only=True)
class Config:
    window: int = 12
    iterations: int = 8
    look_ahead: int = 4
    predecoder_iterations: int = 3
    predecoder_sweeps: tuple[int, int] = (8, 2)
    predecoder_least_size: float = 36
    first_iterations: int = 2
    edges_for_each_row: int = 1000
    peeling: tuple[int, int] = (4, 24)  # The largest LLR of an erased edge, and the most events left to MWPM.
    rematching: float = 0.1
    light_cluster: float = 2
    light_loop_cluster: float = 3
    light_share: float = 0.8
    overlooked: float = 0.02
    period: int = 2
    noise: float = 0.15
    averaging: float = 0.4
    cooling: float = 0.7
    redundant_cap: float = 1.3
    redundant_damping: float = 0.35
    basis_growth: int = 3
    least_basis: int = 8
    most_basis: int = 1023
    colour_period: int = 2  # One member in so many runs concatenated matching,
    colour_light_solution: int = 2  # if its solution has more columns than this among the points.
    colour_iterations: int = 3  # Of the BP that gives the weights for that.
    colour_least_weight: float = 0.3  # In nats. MWPM would wander along edges that cost nothing.
    reweighting: tuple[float, ...] = (0.2,)
    lengths: tuple[float, ...] = (0.5, 1.5, 4)
    light_scale: float = 5.3
    marginal_iterations: int = 20
    marginal_window: tuple[int, int] = (4, 4)
    reach: tuple[int, int] = (128, 10)
    members: tuple[tuple[float, int], ...] = ((math.inf, 2), (4, 4), (2, 8), (1, 12))
    confidence_members: tuple[tuple[float, int], ...] = ((math.inf, 3), (6, 8), (3, 16))
    confidence_reweighting: tuple[float, ...] = (0.4, 1.0, 0.2, 0.6, 0.2, 0.3, 1.5)
    reprocess_matchings: bool = False
    patience: float = 0.25
    close_members: int = 4
    ranking_size: float = 6
    percolated_decibels: float = 10

    def for_confidence(self) -> "Config":
        return dataclasses.replace(
            self,
            members=self.confidence_members,
            reweighting=self.confidence_reweighting,
            reprocess_matchings=True,
            least_basis=2 * self.least_basis,
        )


EFFORTS = {
    "standard": Config(),
    "thorough": Config(
        rematching=0.3,
        light_cluster=0,
        light_loop_cluster=0,
        light_share=0,
        basis_growth=4,
        patience=0.5,
        close_members=8,
        members=((math.inf, 2), (8, 4), (5, 8), (3, 16), (2, 32), (1, 64)),
    ),
}


def configured(effort: str, *, window: int, iterations: int, retries: int) -> Config:
    """`retries` multiplies the members of the ensemble after the first."""
    members = tuple((gap, 1 + (count - 1) * retries) for gap, count in EFFORTS[effort].members)
    return dataclasses.replace(EFFORTS[effort], window=window, iterations=iterations, members=members)
