"""Runs the members of an ensemble on the shots of one window."""

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import Outcome
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.solvers.candidates_kernel import new_differences
from sweep_sinter._decoders.correlated.solvers.ensemble_kernel import (
    SEAT,
    EnsembleJob,
    EnsembleRules,
    choose_reprocessed,
    merge_members,
    seat_members,
)
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import NO_LIMIT
from sweep_sinter._decoders.correlated.solvers.member import Solvers
from sweep_sinter._jit.packed import packed
from sweep_sinter._shots.keys import mix


class Ensemble:
    """It takes the shots of one outcome. One on which LSD gives up gets the outcome `otherwise`.

    If that is IMPOSSIBLE, LSD never gives up. Unless they are `solved`, a shot's columns are no candidate,
    since they may lack a sector. Later members only avoid them.
    """

    def __init__(
        self, solvers: Solvers, iterations: int, *, takes: Outcome, otherwise: Outcome, solved: bool = False
    ) -> None:
        problem, options, workspace = solvers.problem, solvers.options, solvers.workspace
        self._solvers = solvers
        self._iterations = iterations
        members = np.arange(max(options.least_members, options.most_members))
        avoidable = ~problem.graph.empty_solutions(1)[0] if solved else problem.sectors.always_solved
        rules = EnsembleRules(
            taken=takes.value,
            otherwise=otherwise.value,
            is_doubtful=takes == Outcome.DOUBTFUL or solvers.doubts_all,
            is_solved=solved,
            reach=NO_LIMIT if otherwise == Outcome.IMPOSSIBLE else solvers.reach,
            seeks_competitors=solvers.seeks_competitors,
            least_members=options.least_members,
            most_members=options.most_members,
            patience=float(options.patience),
            typical_llr=problem.typical_llr,
            light_cluster=np.inf if problem.is_lattice else float(options.light_cluster),  # No sign there.
            avoidable=avoidable if solvers.avoids_best else avoidable[:0],
            seeds=np.array([0, *(mix(0, member) >> 49 | 1 for member in members[1:].tolist())]),  # Odd.
            shares=options.reweighting * 2 * (members * (np.sqrt(5) - 1) / 2 % 1),  # They spread evenly.
        )
        model = problem.whole_model(solvers.has_priors).likelihood
        job = EnsembleJob(
            rules=rules,
            team=solvers.team,
            model=model,
            differences=workspace.get(new_differences, len(model.weights), len(model.savings)),
            seats=np.zeros(LANES, SEAT),
            logicals=problem.graph.empty_solutions(LANES),
            earlier=problem.graph.empty_solutions(LANES),
            seat_of=np.zeros(LANES, np.int64),
            reweighting=np.zeros(LANES),
        )
        self._job = packed(job)

    def run(
        self,
        events: np.ndarray,
        outcomes: np.ndarray,
        columns: np.ndarray,
        has_columns: np.ndarray,
        priors: ShotPriors | None,
    ) -> int:
        """The arguments are as a block's, in which it takes some shot. Returns the set of the outcomes."""
        job, solvers = self._job, self._solvers
        shot = present = 0
        while True:
            count, shot = seat_members(job, events, outcomes, columns, shot)
            if not count:
                return present
            unmatched = solvers.members(count, priors, self._iterations, job.reweighting)
            chosen = solvers.reprocess(*choose_reprocessed(job, count, unmatched))
            present = merge_members(job, count, unmatched, chosen, priors, outcomes, columns, has_columns)
