"""Which stages a window gets, and in what order."""

import dataclasses
import functools
import math

from sweep_sinter._decoders.correlated.block import DecodingRequest, Wanted
from sweep_sinter._decoders.correlated.confidence import Confidence
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.member import Solvers
from sweep_sinter._decoders.correlated.solvers.search import Searcher
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.stages.ensemble import EnsembleStage
from sweep_sinter._decoders.correlated.stages.first_pass import FirstPass
from sweep_sinter._decoders.correlated.stages.flipping import BitFlipping
from sweep_sinter._decoders.correlated.stages.marginals import MarginalSweeps
from sweep_sinter._decoders.correlated.stages.search import ExactSearch
from sweep_sinter._decoders.correlated.stages.stage import Outcome, Stage
from sweep_sinter._decoders.correlated.stages.sweep_rule import SweepRuleStage
from sweep_sinter._decoders.correlated.stages.unsplit import UnsplitEnsemble


def plan_for(
    problem: WindowProblem,
    request: DecodingRequest,
    *,
    options: Options,
    sweep_rule: SweepRuleStage | None,
    workspace: Workspace,
) -> list[Stage]:
    """`sweep_rule` is None unless the sweep rule can predict every observable. It serves all the windows."""
    short, medium, long = (math.ceil(share * options.iterations) for share in (0.5, 1.5, 4))
    wants_confidence = request.wanted == Wanted.CONFIDENCE
    if wants_confidence:  # A competitor lies further off than a better solution does.
        options = dataclasses.replace(
            options,
            least_members=options.least_members + 1,
            basis_growth=2 * options.basis_growth,
        )
    solvers = Solvers(problem, options, workspace, seeks_competitors=wants_confidence)
    searcher = Searcher(problem, options)
    confidence = Confidence(searcher, solvers, short) if wants_confidence else None

    # Priors for each shot may have any distortion, so the stage measures it for each.
    may_distort = request.has_priors and problem.decomposition.has_compound_errors
    distortion = math.inf if may_distort else problem.distortions()[0]
    is_strong = distortion > options.strong_distortion
    # The shortcuts for lattices go by the model's own priors, and weigh no competitor.
    takes_shortcuts = not request.has_priors and not wants_confidence and not is_strong
    can_sweep = takes_shortcuts and sweep_rule is not None and sweep_rule.takes_window(problem.bounds)
    # Otherwise a sector that flips no observable may be left unsolved.
    is_whole = request.wanted == Wanted.ERRORS or not problem.bounds.is_last or is_strong

    stages: list[Stage] = []
    if can_sweep and sweep_rule is not None and request.wanted == Wanted.OBSERVABLES:
        stages.append(sweep_rule)
    stages.append(ExactSearch(problem, searcher, confidence))
    if takes_shortcuts and BitFlipping.suits(problem, options):
        stages.append(BitFlipping(problem, options, workspace, is_whole=is_whole))
    stages.append(FirstPass(solvers, is_whole=is_whole, doubts_all=wants_confidence))
    stages.append(
        EnsembleStage(solvers, short, confidence, takes=Outcome.DOUBTFUL, otherwise=Outcome.UNSOLVED)
    )
    stages.append(
        EnsembleStage(solvers, medium, confidence, takes=Outcome.UNSOLVED, otherwise=Outcome.PERCOLATED)
    )
    if can_sweep and MarginalSweeps.suits(problem):
        if problem.bounds.is_last:  # Only there does a syndrome that is not cleared show a failure.
            stages.append(MarginalSweeps(solvers, options.iterations, is_last_resort=False))
        stages.append(MarginalSweeps(solvers, long, is_last_resort=True))
    stages.append(
        EnsembleStage(solvers, long, confidence, takes=Outcome.PERCOLATED, otherwise=Outcome.IMPOSSIBLE)
    )
    # On a lattice, BP on the components is sure enough under a mild one.
    if is_strong or (distortion > options.mild_distortion and not problem.is_lattice):
        whole = Solvers(problem.unsplit, options, workspace, seeks_competitors=wants_confidence)
        unsplit = functools.partial(UnsplitEnsemble, problem, whole, medium, confidence)
        if is_strong:
            stages.append(unsplit(takes=Outcome.SOLVED, least=options.strong_distortion))
        stages.append(unsplit(takes=Outcome.CONTESTED, least=options.mild_distortion))
    return stages
