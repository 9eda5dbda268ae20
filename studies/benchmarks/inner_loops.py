"""Where the headline jobs spend their time, and how near BP's inner loop is to the processor's limit.

The limit is the time for a vector instruction in a loop of independent ones. The loops take turns.
"""

import cProfile
import pstats
import statistics

import numba
import numpy as np

from studies.benchmarks import RESULTS
from studies.benchmarks.against_release import HEADLINE
from studies.benchmarks.release_worker import JOBS
from studies.tools.common import timed, use_one_core, write_table
from sweep_sinter._analysis.splitting.faults import faults_of
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES, NAT, CheckRule, iterate
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._jit.integers import minus, plus
from sweep_sinter._jit.lanes import aligned_zeros, load, store

REPEATS, TURNS = 50_000, 41
PROPAGATION_STEPS = 15  # The vector arithmetic in the source for an edge, leaving out loads and stores.
SAMPLING = "turn"  # The function that is charged for Stim's sampling, which is no part of a job.


@numba.njit
def independent_steps(rows: np.ndarray, repeats: int) -> None:
    """Eight for each repeat."""
    a, b, c, d, step = load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3), load(rows, 8)
    e, f, g, h = load(rows, 4), load(rows, 5), load(rows, 6), load(rows, 7)
    for _ in range(repeats):
        a, b, c, d = plus(a, step), plus(b, step), plus(c, step), plus(d, step)
        e, f, g, h = minus(e, step), minus(f, step), minus(g, step), minus(h, step)
    store(rows, 0, a ^ b ^ c ^ d ^ e ^ f ^ g ^ h)


@numba.njit
def propagate(graph, rule, checks, syndrome, posteriors, messages) -> None:
    iterate(graph, rule, checks, syndrome, False, posteriors, messages)


def shares() -> None:
    rows = []
    for case in HEADLINE:
        turn = JOBS[case.job](case.decoder, case.circuit())
        turn(1, case.shots)  # A stage builds its tables when a shot first reaches it.
        with cProfile.Profile() as profile:
            total, _ = turn(1, case.shots)
        entries = pstats.Stats(profile).stats.items()
        own = sorted(
            ((entry[2], name) for (*_, name), entry in entries if name != SAMPLING and "stim." not in name),
            reverse=True,
        )
        rows += [{"case": case.name, "function": name, "share": seconds / total} for seconds, name in own[:6]]
    write_table(RESULTS / "profiles", rows)


def limits() -> None:
    symptoms = faults_of(HEADLINE[2].circuit()).symptoms[:-1]
    graph, checks = tanner(symptoms), np.arange(symptoms.shape[1], dtype=np.uint32)
    posteriors, messages = (aligned_zeros((n, LANES), np.int16) for n in (symptoms.shape[0], symptoms.nnz))
    posteriors[:] = 4 * NAT
    state = graph, CheckRule(), checks, np.zeros_like(checks), posteriors, messages
    rows = aligned_zeros((9, 32), np.int16)
    loops = {
        "limit": (lambda: independent_steps(rows, REPEATS), 8 * REPEATS, 1),
        "an edge of propagation": (lambda: propagate(*state), symptoms.nnz, PROPAGATION_STEPS),
    }
    turns = [
        {name: timed(job, most=3)[0] / count for name, (job, count, _) in loops.items()} for _ in range(TURNS)
    ]
    write_table(
        RESULTS / "inner_loops",
        [
            {
                "loop": name,
                "ns": 1e9 * statistics.median(turn[name] for turn in turns),
                "over_the_limit": statistics.median(turn[name] / (steps * turn["limit"]) for turn in turns),
            }
            for name, (_, _, steps) in loops.items()
        ],
    )


if __name__ == "__main__":
    use_one_core()
    shares()
    limits()
