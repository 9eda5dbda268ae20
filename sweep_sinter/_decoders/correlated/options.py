"""The options of bp-sweep-correlated, and its two presets. `plan.py` says which stages they are for.

The values were chosen on toric, bicycle, surface and colour codes. `studies.benchmarks.stages` measures what
each option earns.
"""

import dataclasses
import math


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    # Windows
    window: int = 12  # Rounds that are committed at a time. This is public.
    look_ahead: int = 4  # Further rounds that a window sees. This is public.
    is_widened: bool = True  # Whether both follow the model. See `SlidingWindows`.

    # The sweep rule
    sweep_iterations: int = 3  # Of min-sum, in each round.
    sweeps: int = 8  # After that, in four directions.
    sweep_margin: float = 6  # See `SweepRuleStage`.

    # The exact search
    search_steps: float = 8e6  # For the lightest shots,
    search_halving: float = 1.3  # and half as many for each so many errors that a shot seems to have.
    gap_steps: float = 5e4  # For a confidence: the most further steps, to find the complementary gap.

    # Bit flipping, and conditioned MWPM, which also takes `rematching`
    has_sparse_stages: bool = True
    flipping_density: float = 0.27  # It is tried if at most this share of checks fire, or half with hooks.

    # The first pass
    edges_a_check: int = 500  # LSD may reach one check for so many edges, which costs about what BP did.
    most_crowding: float = 36  # With n events on m matched checks, the next test needs n² / m within this.
    rematching: float = 0.15  # A matching is in doubt if making its edges heavier by this share flips it.
    light_cluster: float = 2  # A larger cluster is in doubt. See `light_cluster` for these three.
    light_errors: float = 125
    light_share: float = 0.35

    # BP
    iterations: int = 8  # The three ensembles run 0.5, 1.5 and 4 times this many. This is public.
    period: int = 2  # Iterations between updates of the correlated priors. The first pass runs one period.
    redundant_cap: float = 1.3  # With no measurement errors: the cap on messages, in a typical face's LLRs,
    redundant_damping: float = 0.35  # and both the damping and the echo. See `check_rule`.
    cooling: float = 0.3  # On a lattice, how far BP moves towards min-sum by its last iteration.

    # The solvers
    reach: int = 176  # LSD gives up past so many checks, plus a tenth of all.
    basis_growth: int = 4  # Columns in reprocessing's basis, for each of the solution's. See `Solvers._lsd`.
    erased_share: float = 1 / 16  # MWPM contracts the erased edges, if over this share of them are.

    # The ensemble
    least_members: int = 2  # For a shot in doubt.
    most_members: int = 14  # For one whose complementary gap is at most a typical error's LLR.
    patience: float = 0.25  # So many members for each column of the solution may find nothing new.
    noise: float = 0.3  # The largest share by which a member changes a prior LLR, at random.
    reweighting: float = 0.3  # On a lattice or for a confidence: how much heavier the best solution is made.
    # Past the first distortion, contested shots are also decoded unsplit, and past the second all are.
    mild_distortion: float = 0.07
    strong_distortion: float = 0.12


EFFORTS = {
    "standard": Options(),
    "thorough": Options(
        search_steps=1e8,
        gap_steps=3e6,
        has_sparse_stages=False,
        most_crowding=math.inf,
        rematching=0.5,
        light_cluster=0,
        light_errors=math.inf,
        basis_growth=5,
        most_members=64,
        patience=0.5,
        noise=0.35,
        mild_distortion=0.02,
        strong_distortion=0.07,
    ),
}


def configured(effort: str, *, window: int, look_ahead: int | None, iterations: int, retries: int) -> Options:
    """`retries` multiplies the members of the ensemble after the first."""
    preset = EFFORTS[effort]
    return dataclasses.replace(
        preset,
        window=window,
        look_ahead=preset.look_ahead if look_ahead is None else look_ahead,
        is_widened=look_ahead is None,
        iterations=iterations,
        least_members=1 + (preset.least_members - 1) * retries,
        most_members=1 + (preset.most_members - 1) * retries,
    )
