"""One run of BP and the solvers on a window, for 32 lanes: the first pass, or members of the ensemble."""

import functools
from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import new_notes
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.lattice import far_cluster, light_cluster
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.problem.sectors import listed
from sweep_sinter._decoders.correlated.solvers.bp.check_rule import rule_for
from sweep_sinter._decoders.correlated.solvers.bp.lane_priors import LanePriors
from sweep_sinter._decoders.correlated.solvers.bp.propagation import correlations, rounded_llrs
from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import (
    Correlations,
    Lanes,
    Propagation,
    marginalise,
    new_lanes,
    propagate,
)
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES, CheckRule
from sweep_sinter._decoders.correlated.solvers.colour.concatenated import ConcatenatedMatcher
from sweep_sinter._decoders.correlated.solvers.lsd.lsd import Lsd, Reprocessor
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import ATTEMPT, decide
from sweep_sinter._decoders.correlated.solvers.member_kernel import Team
from sweep_sinter._decoders.correlated.solvers.mwpm.matching import Matcher
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._jit.packed import packed

_NO_REWEIGHTING = np.zeros(0)


class Scope(NamedTuple):
    """What BP runs on, and the checks for MWPM."""

    propagation: Propagation
    lane_priors: LanePriors | None
    matched: np.ndarray


class Solvers:
    """Its tables are built on first use, so a window whose shots never need BP has none.

    With a `sought_gap`, it seeks competitors that are within so many nats. Later members then avoid the best
    solution, and matchings are reprocessed too. If it `has_priors`, the shots have their own.
    """

    def __init__(
        self,
        problem: WindowProblem,
        options: Options,
        workspace: Workspace,
        *,
        sought_gap: float = 0,
        has_priors: bool = False,
    ) -> None:
        self.problem = problem
        self.options = options
        self.workspace = workspace
        self.seeks_competitors = sought_gap > 0
        self._sought_gap = sought_gap
        self.has_priors = has_priors

    def names(self, *, is_first_pass: bool) -> list[str]:
        """Of the solvers that this window's sectors get."""
        sectors, names = self.problem.sectors, ["BP"]
        if sectors.is_general.any():
            names.append("LSD")
        if sectors.is_matched[sectors.first_checks].any():
            names.append("MWPM")
        if sectors.is_coloured.any() and not is_first_pass:
            names.append("concatenated MWPM")
        return names

    @functools.cached_property
    def reach(self) -> int:
        """The most checks that LSD's clusters may have, where it may give up."""
        return self.options.reach + len(self._general_checks) // 10

    @functools.cached_property
    def avoids_best(self) -> bool:
        """On a lattice, BP is so sure of itself that members would otherwise repeat the first."""
        return self.seeks_competitors or self.problem.is_lattice

    @functools.cached_property
    def doubts_all(self) -> bool:
        """Whether even a light solution is examined. Nothing shows how far a matching is from a tie."""
        return self.seeks_competitors and bool(self.problem.sectors.needs_matching().any())

    @functools.cached_property
    def team(self) -> Team:
        graph, sectors = self.problem.graph, self.problem.sectors
        light = light_cluster(self.problem, self.options)
        if self.seeks_competitors:
            light = min(light, far_cluster(self.problem, self._sought_gap))
        team = Team(
            shots=np.zeros(LANES, np.int64),
            attempts=np.zeros(LANES, ATTEMPT),
            solutions=graph.empty_solutions(LANES),
            competitors=graph.empty_solutions(LANES),
            avoided=graph.empty_solutions(LANES),
            seeds=np.zeros((1, LANES), np.int16),
            notes=self.workspace.get(new_notes, graph.num_checks),
            syndrome=np.zeros(graph.num_checks, np.uint32),
            light=float(light),
            points=graph.as_solution(sectors.is_coloured[sectors.first_checks]),
        )
        return packed(team)

    @functools.cached_property
    def lanes(self) -> Lanes:
        graph = self.problem.graph
        return self.workspace.get(new_lanes, len(graph.flips), 0, graph.symptoms.nnz)

    @functools.cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.problem.graph.tanner, self.workspace, self.options.erased_share)

    @functools.cached_property
    def _rule(self) -> CheckRule:
        rule, sectors = rule_for(self.problem.loops, self.options), self.problem.sectors
        if sectors.needs_matching().any():  # The rough rule is too sure to give MWPM weights.
            return rule._replace(busy=self.problem.graph.symptoms.nnz)
        return rule

    @functools.cached_property
    def _general_checks(self) -> np.ndarray:
        return listed(self.problem.sectors.is_general)

    @functools.cached_property
    def _general_columns(self) -> np.ndarray:
        sectors = self.problem.sectors
        return listed(sectors.is_general[sectors.first_checks])

    @functools.cached_property
    def _lsd(self) -> Lsd:
        return Lsd(self.problem.graph, self.team.attempts, self.workspace)

    def _new_reprocessor(self, *, takes_general: bool) -> Reprocessor | None:
        """MWPM is exact, so reprocessing its edges only finds competitors.

        On a lattice BP picks the basis well, so a smaller one will do.
        """
        sectors = self.problem.sectors
        is_taken = np.where(sectors.is_general, takes_general, self.seeks_competitors)
        is_seed = (is_taken & sectors.is_observed)[sectors.first_checks]
        growth = max(1, self.options.basis_growth - self.problem.is_lattice)
        return Reprocessor(self.problem.graph, is_seed, growth, self.workspace) if is_seed.any() else None

    @functools.cached_property
    def _for_heavy(self) -> Reprocessor | None:
        return self._new_reprocessor(takes_general=True)

    @functools.cached_property
    def _for_light(self) -> Reprocessor | None:
        """Light loops of a lattice are far from any logical error."""
        return self._new_reprocessor(takes_general=False) if self.problem.is_lattice else self._for_heavy

    @functools.cached_property
    def _concatenated(self) -> ConcatenatedMatcher | None:
        if not self.problem.sectors.is_coloured.any():
            return None
        return ConcatenatedMatcher(self.problem.graph, self.problem.sectors, self.options, self.workspace)

    @functools.cached_property
    def _member_scope(self) -> Scope:
        return self.scope(is_first_pass=False, is_whole=True)

    def scope(self, *, is_first_pass: bool, is_whole: bool) -> Scope:
        """The first pass correlates only the priors for MWPM, and runs BP only where something needs it.

        Unless it `is_whole`, the solutions leave out the matched sectors that flip no observable.
        """
        graph, sectors = self.problem.graph, self.problem.sectors
        is_matched = sectors.needs_matching(is_whole)
        is_edge = is_matched[sectors.first_checks]
        terms = correlations(graph, is_edge | (not is_first_pass))
        is_heard = sectors.touched_by(terms.sources) | sectors.is_general | (not is_first_pass)
        soft = LanePriors(graph, terms, self.workspace) if self.has_priors else None
        self.workspace.get(new_lanes, 0, len(terms.sources) + len(terms.groups.check_starts), 0)
        propagation = Propagation(
            graph=graph.tanner,
            rule=self._rule,
            llrs=rounded_llrs(graph.probabilities) if soft is None else soft.llrs,
            checks=listed(is_heard & ~graph.is_copy),
            terms=terms if soft is None else soft.terms,
            period=self.options.period,
            cooling=int(65536 * self.options.cooling) if self.problem.is_lattice else 0,
            matched=listed(is_edge),
            seeds=self.team.seeds,
            lanes=self.lanes,
        )
        return Scope(packed(propagation), soft, listed(is_matched))

    def run(
        self,
        scope: Scope,
        count: int,
        priors: ShotPriors | None,
        iterations: int,
        noise: float = 0,
        reweighting: np.ndarray = _NO_REWEIGHTING,
    ) -> int:
        """Solves so many of the team's lanes. Returns the set of those that have no matching."""
        team, bp, lanes = self.team, self.lanes, (1 << count) - 1
        if priors is not None and scope.lane_priors is not None:
            scope.lane_priors.load(priors.of(team.shots[:count]))
        propagate(scope.propagation, iterations, int(65536 * noise), team.syndrome, team.avoided, reweighting)
        if len(self._general_checks):
            decide(self._general_columns, bp.posteriors, lanes, team.solutions)
            self._lsd.complete(self._general_checks, bp, team.syndrome, lanes, team.solutions)
        if not len(scope.matched):
            return 0
        return self.matcher.match(scope.matched, bp.biases, bp.priors, team.syndrome, lanes, team.solutions)

    def members(self, count: int, priors: ShotPriors | None, iterations: int, reweighting: np.ndarray) -> int:
        """As `run`, for members of an ensemble."""
        shares = reweighting[:count] if self.avoids_best else _NO_REWEIGHTING
        return self.run(self._member_scope, count, priors, iterations, self.options.noise, shares)

    def reprocess(self, doubtful: int, heavy: int) -> int:
        """Improves the solutions of these sets of lanes. Returns those that now have a competitor."""
        team, done = self.team, 0
        for lanes, reprocessor in (heavy, self._for_heavy), (doubtful & ~heavy, self._for_light):
            if lanes and reprocessor is not None:
                reprocessor.improve(self.lanes, lanes, team.solutions, team.competitors)
                done |= lanes
        if done and self._concatenated is not None:
            self._concatenated.improve(self.lanes, team.syndrome, done, team.solutions, team.competitors)
        return done

    def marginals(self, syndrome: np.ndarray, terms: Correlations, iterations: int) -> np.ndarray:
        """Runs BP, and returns the LLRs that these terms give, as (targets, lanes), until the next call."""
        propagation = self._member_scope.propagation
        self.workspace.get(new_lanes, len(terms.targets), len(terms.sources), 0)
        propagate(propagation, iterations, 0, syndrome, self.team.avoided, _NO_REWEIGHTING)
        marginalise(terms, propagation.llrs, self.lanes)
        return self.lanes.biases[: len(terms.targets)]
