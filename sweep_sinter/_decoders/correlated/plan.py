"""Which stages a window gets, and in what order."""

import dataclasses
import functools
import math

from sweep_sinter._decoders.correlated.block import Wanted
from sweep_sinter._decoders.correlated.block_kernel import Outcome
from sweep_sinter._decoders.correlated.confidence import LITERAL_NATS, Confidence, Recorded
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.lattice import has_only_loop_checks
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.member import Solvers
from sweep_sinter._decoders.correlated.solvers.search import Searcher
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.stages.ensemble import EnsembleStage
from sweep_sinter._decoders.correlated.stages.first_pass import FirstPass
from sweep_sinter._decoders.correlated.stages.flipping import BitFlipping
from sweep_sinter._decoders.correlated.stages.marginals import MarginalSweeps
from sweep_sinter._decoders.correlated.stages.matching import ConditionedMatching
from sweep_sinter._decoders.correlated.stages.search import ExactSearch
from sweep_sinter._decoders.correlated.stages.stage import Stage
from sweep_sinter._decoders.correlated.stages.sweep_rule import SweepRuleStage
from sweep_sinter._decoders.correlated.stages.unsplit import UnsplitEnsemble


def plan_for(
    problem: WindowProblem,
    wanted: Wanted,
    has_priors: bool,
    *,
    options: Options,
    sweep_rule: SweepRuleStage | None,
    workspace: Workspace,
) -> list[Stage]:
    """`sweep_rule` is None unless the sweep rule can predict every observable. It serves all the windows."""
    short, medium, long = (math.ceil(share * options.iterations) for share in (0.5, 1.5, 4))
    wants_confidence = wanted == Wanted.CONFIDENCE
    if wants_confidence:  # A competitor lies further off than a better solution does.
        options = dataclasses.replace(
            options,
            least_members=options.least_members + 1,
            basis_growth=2 * options.basis_growth,
        )
    solvers_for = functools.partial(
        Solvers,
        options=options,
        workspace=workspace,
        sought_gap=LITERAL_NATS if wants_confidence else 0,
        has_priors=has_priors,
    )
    solvers = solvers_for(problem)
    searcher = Searcher(problem, options, workspace)
    confidence = Confidence(searcher, solvers, short) if wants_confidence else None

    # Priors for each shot may have any distortion, so the stage measures it for each.
    may_distort = has_priors and problem.decomposition.has_compound_errors
    distortion = math.inf if may_distort else problem.distortions()[0]
    is_strong = distortion > options.strong_distortion
    # The shortcuts go by the model's own priors, and weigh no competitor.
    takes_shortcuts = not has_priors and not wants_confidence and not is_strong
    can_sweep = takes_shortcuts and sweep_rule is not None and sweep_rule.takes_window(problem.bounds)
    # Otherwise a sector that flips no observable may be left unsolved.
    is_whole = wanted == Wanted.ERRORS or not problem.bounds.is_last or is_strong

    stages: list[Stage] = []
    if can_sweep and sweep_rule is not None and wanted == Wanted.OBSERVABLES:
        stages.append(sweep_rule)
    if takes_shortcuts and options.has_sparse_stages:
        stages += _sparse_stages(problem, options, workspace, is_whole)
    stages.append(ExactSearch(searcher, confidence))
    stages.append(FirstPass(solvers, is_whole=is_whole))
    stages.append(EnsembleStage(solvers, short, takes=Outcome.DOUBTFUL, otherwise=Outcome.UNSOLVED))
    stages.append(EnsembleStage(solvers, medium, takes=Outcome.UNSOLVED, otherwise=Outcome.PERCOLATED))
    if can_sweep and MarginalSweeps.suits(problem):
        if problem.bounds.is_last:  # Only there does a syndrome that is not cleared show a failure.
            stages.append(MarginalSweeps(solvers, options.iterations, is_last_resort=False))
        stages.append(MarginalSweeps(solvers, long, is_last_resort=True))
    stages.append(EnsembleStage(solvers, long, takes=Outcome.PERCOLATED, otherwise=Outcome.IMPOSSIBLE))
    # On a lattice, BP on the components is sure enough under a mild one.
    if is_strong or (distortion > options.mild_distortion and not problem.is_lattice):
        unsplit = functools.partial(UnsplitEnsemble, problem, solvers_for(problem.unsplit), medium)
        if is_strong:
            stages.append(unsplit(takes=Outcome.SOLVED, least=options.strong_distortion))
        stages.append(unsplit(takes=Outcome.CONTESTED, least=options.mild_distortion))
    return stages if confidence is None else [Recorded(stage, confidence) for stage in stages]


def _sparse_stages(
    problem: WindowProblem, options: Options, workspace: Workspace, is_whole: bool
) -> list[Stage]:
    """Those that need no BP, and whose work follows the detection events."""
    flipping = functools.partial(BitFlipping, problem, options, workspace)
    matching = functools.partial(ConditionedMatching, problem, options, workspace, is_whole=is_whole)
    loops = problem.loops if problem.is_lattice else None
    if loops is not None and has_only_loop_checks(problem.decomposition.model, loops):
        return [flipping(kept=Outcome.FINAL, takes_all=True)]  # The sweep rule may yet spare us the graph.
    sectors = problem.sectors
    if not ConditionedMatching.suits(problem, options):
        return []
    if not sectors.is_general.any():
        return [matching(takes=Outcome.UNSOLVED)]
    if loops is None:
        return []
    if not sectors.needs_matching(is_whole).any():
        return [flipping(kept=Outcome.FINAL)]
    return [flipping(kept=Outcome.PARTIAL), matching(takes=Outcome.PARTIAL)]
