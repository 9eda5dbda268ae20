"""One run of BP and the solvers on a window, for 32 lanes: the first pass, or members of the ensemble."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.graph import CLASS_BITS
from sweep_sinter._decoders.correlated.problem.lattice import light_cluster
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.problem.sectors import listed
from sweep_sinter._decoders.correlated.problem.whole_model_kernel import sums_of
from sweep_sinter._decoders.correlated.solvers.bp.check_rule import rule_for
from sweep_sinter._decoders.correlated.solvers.bp.lane_priors import LanePriors
from sweep_sinter._decoders.correlated.solvers.bp.propagation import correlations, rounded_llrs
from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import (
    BpSchedule,
    Correlations,
    Lanes,
    marginalise,
    new_lanes,
    propagate,
)
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import CheckRule
from sweep_sinter._decoders.correlated.solvers.colour.concatenated import ConcatenatedMatcher
from sweep_sinter._decoders.correlated.solvers.lsd.lsd import Lsd
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import (
    FINISHED,
    IMPOSSIBLE,
    OUTCOME,
    decide,
)
from sweep_sinter._decoders.correlated.solvers.mwpm.matching import Matcher
from sweep_sinter._decoders.correlated.solvers.mwpm.matching_kernel import reweight
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._jit.lanes import unpack_lanes
from sweep_sinter._shots.keys import mix


class Found(NamedTuple):
    """Each has a row for each lane."""

    solutions: np.ndarray
    is_solved: np.ndarray
    is_stuck: np.ndarray
    is_heavy: np.ndarray  # Whether it is solved, with a cluster that is not light.
    is_close: np.ndarray  # Whether its matching is close to a tie with another logical class.
    competitors: np.ndarray
    largest: np.ndarray  # The number of columns in its largest cluster.
    unsatisfied: np.ndarray  # How many checks BP left to LSD.


class Members(NamedTuple):
    """Each has a row for each lane. Member 0 has no noise on its priors."""

    numbers: np.ndarray
    avoided: np.ndarray  # The columns that the search for a competitor makes heavier.
    is_doubtful: np.ndarray  # Whether the solution is reprocessed even if it is light.
    may_give_up: np.ndarray  # Whether LSD stops at its `reach`.


class _Scope(NamedTuple):
    """The checks for BP and for MWPM, the columns for MWPM, and the priors that are correlated."""

    propagated: np.ndarray
    matched: np.ndarray
    edges: np.ndarray
    terms: Correlations
    lane_priors: Callable[[], LanePriors]


@functools.cache
def _seed(member: int) -> int:
    """Odd, and of 15 bits."""
    return member and mix(0, member) >> 49 | 1


def _shares(numbers: np.ndarray) -> np.ndarray:
    """By how much of the mean each member avoids the best solution. They spread evenly from 0 to 2."""
    return 2 * (numbers * (np.sqrt(5) - 1) / 2 % 1)


class Solvers:
    """Its tables are built on first use, so a window whose shots never need BP has none.

    If it `seeks_competitors`, later members avoid the best solution, and every solution is reprocessed.
    """

    def __init__(
        self,
        problem: WindowProblem,
        options: Options,
        workspace: Workspace,
        *,
        seeks_competitors: bool = False,
    ) -> None:
        self.problem = problem
        self.options = options
        self.workspace = workspace
        self._seeks_competitors = seeks_competitors
        self._scope = functools.cache(self._new_scope)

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
    def _first_reach(self) -> int:
        """The same in the first pass. Off a lattice, BP must converge by itself on the observed sectors."""
        graph, sectors = self.problem.graph, self.problem.sectors
        if not self.problem.is_lattice and (sectors.is_general & sectors.is_observed).any():
            return 0
        return int(np.count_nonzero(sectors.is_general[graph.symptoms.indices])) // self.options.edges_a_check

    @functools.cached_property
    def _cooling(self) -> int:
        return int(65536 * self.options.cooling) if self.problem.is_lattice else 0

    @functools.cached_property
    def _light(self) -> float:
        return -1 if self._seeks_competitors else light_cluster(self.problem, self.options)

    @functools.cached_property
    def _llrs(self) -> np.ndarray:
        return rounded_llrs(self.problem.graph.probabilities)

    @functools.cached_property
    def _rule(self) -> CheckRule:
        rule = rule_for(self.problem.loops, self.options)
        if len(self._observed_matched):  # The rough rule is too sure of itself to give MWPM its weights.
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
    def _observed_matched(self) -> np.ndarray:
        return listed(self.problem.sectors.is_matched & self.problem.sectors.is_observed)

    @functools.cached_property
    def _is_reprocessed(self) -> np.ndarray:
        """For each column. MWPM is exact, so reprocessing its edges only finds competitors."""
        sectors = self.problem.sectors
        return np.asarray(
            ((sectors.is_general | self._seeks_competitors) & sectors.is_observed)[sectors.first_checks]
        )

    @functools.cached_property
    def _lsd(self) -> Lsd:
        """On a lattice BP picks the basis well, so a smaller one will do."""
        growth = max(1, self.options.basis_growth - self.problem.is_lattice)
        return Lsd(self.problem.graph, growth, self.workspace)

    @functools.cached_property
    def _matcher(self) -> Matcher:
        return Matcher(self.problem.graph.tanner, self.workspace, self.options.erased_share)

    @functools.cached_property
    def _concatenated(self) -> ConcatenatedMatcher | None:
        if not self.problem.sectors.is_coloured.any():
            return None
        return ConcatenatedMatcher(self.problem.graph, self.problem.sectors, self.options, self.workspace)

    def _new_scope(self, is_first_pass: bool, is_whole: bool) -> _Scope:
        """The first pass correlates only the priors for MWPM, and runs BP only where something needs it."""
        graph, sectors = self.problem.graph, self.problem.sectors
        is_matched = sectors.is_matched & (sectors.is_observed | is_whole)
        is_edge = is_matched[sectors.first_checks]
        terms = correlations(graph, is_edge | (not is_first_pass))
        is_heard = sectors.touched_by(terms.sources) | sectors.is_general | (not is_first_pass)
        soft = functools.cache(lambda: LanePriors(graph, terms, self.workspace))
        return _Scope(listed(is_heard & ~graph.is_copy), listed(is_matched), listed(is_edge), terms, soft)

    def first_pass(
        self, syndrome: np.ndarray, count: int, priors: ShotPriors | None, *, is_whole: bool
    ) -> Found:
        """Unless it `is_whole`, the solutions leave out the matched sectors that flip no observable.

        A matching is close to a tie if its observables change when its own edges are made heavier.

        Args:
            syndrome: For each check, a word with a bit for each of `count` lanes.
            priors: Each lane's own, if they are not the model's.
        """
        options, scope = self.options, self._scope(True, is_whole)
        schedule = BpSchedule(options.period, options.period, 0, 0)
        lanes = self._propagate(scope, schedule, syndrome, priors, None)
        found, matchings = self._solve(scope, lanes, syndrome, np.full(count, self._first_reach))
        is_exact = not len(self._observed_matched) or not len(scope.terms.targets)  # As no prior is updated.
        if not is_exact and not self._seeks_competitors:
            found.is_close[:] = self._is_close(lanes, syndrome, matchings)
        return found

    def _is_close(self, lanes: Lanes, syndrome: np.ndarray, matchings: np.ndarray) -> np.ndarray:
        """Shots with very many detection events skip this test, as the ensemble would gain little there."""
        checks = self._observed_matched
        events = unpack_lanes(syndrome[checks], len(matchings)).sum(axis=0)
        is_tested = events**2.0 <= self.options.most_crowding * len(checks)
        tested = syndrome & np.uint32((1 << np.flatnonzero(is_tested)).sum())
        reweight(matchings, self.options.rematching, lanes.biases)
        self._matcher.match(checks, lanes.biases, tested, matchings, lanes.priors)
        sums_of(self.problem.graph.classes, matchings, classes := np.zeros(len(matchings), np.uint64))
        return np.asarray(is_tested & (classes % 2**CLASS_BITS != 0))

    def members(
        self, syndrome: np.ndarray, priors: ShotPriors | None, iterations: int, members: Members
    ) -> Found:
        """Runs BP and the solvers. A solution that is in doubt, or not light, is then reprocessed."""
        options, scope = self.options, self._scope(False, True)
        schedule = BpSchedule(iterations, options.period, int(65536 * options.noise), self._cooling)
        lanes = self._propagate(scope, schedule, syndrome, priors, members)
        limits = np.where(members.may_give_up, self.reach, self.problem.graph.num_checks)
        found = self._solve(scope, lanes, syndrome, limits)[0]
        chosen = np.flatnonzero(found.is_heavy | found.is_solved & members.is_doubtful)
        competitors = self._lsd.reprocess(lanes, self._is_reprocessed, chosen, found.solutions)
        if self._concatenated is not None:
            self._concatenated.improve(lanes, syndrome, chosen, found.solutions, competitors)
        return found._replace(competitors=competitors)

    def marginals(self, syndrome: np.ndarray, terms: Correlations, iterations: int) -> np.ndarray:
        """Runs BP, and returns the LLRs that these terms give, as (targets, lanes), until the next call."""
        schedule = BpSchedule(iterations, self.options.period, 0, self._cooling)
        self.workspace.get(new_lanes, len(terms.targets), len(terms.sources), 0)
        lanes = self._propagate(self._scope(False, True), schedule, syndrome, None, None)
        marginalise(terms, self._llrs, lanes)
        return lanes.biases[: len(terms.targets)]

    def _propagate(
        self,
        scope: _Scope,
        schedule: BpSchedule,
        syndrome: np.ndarray,
        priors: ShotPriors | None,
        members: Members | None,
    ) -> Lanes:
        graph = self.problem.graph
        llrs, terms = (self._llrs, scope.terms) if priors is None else scope.lane_priors().load(priors)
        factors = len(terms.sources) + len(terms.groups.check_starts)
        lanes = self.workspace.get(new_lanes, len(self._llrs), factors, graph.symptoms.nnz)
        avoided, reweighting = graph.empty_solutions(0), np.zeros(0)
        if members is not None:
            lanes.seeds[0, : len(members.numbers)] = [_seed(number) for number in members.numbers.tolist()]
            if self._seeks_competitors:
                avoided, reweighting = members.avoided, self.options.reweighting * _shares(members.numbers)
        given = graph.tanner, self._rule, llrs, scope.propagated, terms, schedule, syndrome
        propagate(*given, avoided, reweighting, scope.edges, lanes)
        return lanes

    def _solve(
        self, scope: _Scope, lanes: Lanes, syndrome: np.ndarray, limits: np.ndarray
    ) -> tuple[Found, np.ndarray]:
        """Also returns the matchings."""
        solutions, matchings = (self.problem.graph.empty_solutions(len(limits)) for _ in range(2))
        outcomes = np.zeros(len(limits), OUTCOME)
        outcomes["status"] = FINISHED
        if len(self._general_checks):
            decide(self._general_columns, lanes.posteriors, solutions)
            outcomes = self._lsd.complete(self._general_checks, lanes, syndrome, limits, solutions)
        statuses, largest = outcomes["status"], outcomes["largest"]
        if len(scope.matched):
            is_stuck = self._matcher.match(scope.matched, lanes.biases, syndrome, matchings, lanes.priors)
            statuses[is_stuck] = IMPOSSIBLE
            solutions ^= matchings
        is_solved = statuses == FINISHED
        is_heavy, is_close = is_solved & (largest > self._light), np.zeros(len(limits), bool)
        if self._concatenated is not None:  # Columns that share no check can be half a logical operator.
            is_heavy |= is_solved & (self._concatenated.sizes(solutions) > 1)
        marks = is_solved, statuses == IMPOSSIBLE, is_heavy, is_close
        return Found(solutions, *marks, solutions, largest, outcomes["unsatisfied"]), matchings
