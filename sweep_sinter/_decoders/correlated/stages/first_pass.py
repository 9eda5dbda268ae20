"""A cheap answer for every shot: a little BP, and then MWPM or a little LSD."""

import functools
import math

import numpy as np

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.block_kernel import Outcome
from sweep_sinter._decoders.correlated.problem.sectors import listed
from sweep_sinter._decoders.correlated.solvers.member import Scope, Solvers
from sweep_sinter._decoders.correlated.solvers.member_kernel import (
    FirstPassRules,
    judge_first_pass,
    make_heavier,
    seat_unsolved,
)
from sweep_sinter._jit.packed import packed


class FirstPass:
    """Unless it `is_whole`, its solutions leave out the matched sectors that flip no observable.

    A solution is in doubt if it has a cluster that is not light, or if its matching is close to a tie: its
    observables change when its own edges are made heavier. Shots with very many detection events skip that
    test, as the ensemble would gain little there. For a confidence, every matching is in doubt.
    """

    takes = Outcome.UNSOLVED

    def __init__(self, solvers: Solvers, *, is_whole: bool) -> None:
        self._solvers = solvers
        self._is_whole = is_whole

    @property
    def name(self) -> str:
        return f"first pass ({', '.join(self._solvers.names(is_first_pass=True))})"

    @functools.cached_property
    def _scope(self) -> Scope:
        return self._solvers.scope(is_first_pass=True, is_whole=self._is_whole)

    @functools.cached_property
    def _rules(self) -> FirstPassRules:
        solvers = self._solvers
        problem, options, sectors = solvers.problem, solvers.options, solvers.problem.sectors
        is_exact = not len(self._scope.propagation.terms.targets)  # As no prior is updated.
        is_tested = sectors.needs_matching() & (not is_exact and not solvers.seeks_competitors)
        rules = FirstPassRules(
            team=solvers.team,
            reach=self._reach(),
            # With so many unsatisfied checks, LSD would give up after longer BP too.
            most_unsatisfied=solvers.reach / 2 if problem.is_lattice else math.inf,
            doubts_all=solvers.doubts_all,
            observed_checks=listed(is_tested),
            observed_edges=problem.graph.as_solution(is_tested[sectors.first_checks]),
            classes=problem.graph.classes,
            most_events=math.sqrt(options.most_crowding * int(is_tested.sum())),
            rematching=float(options.rematching),
        )
        return packed(rules)

    def _reach(self) -> int:
        """Off a lattice, BP must converge by itself on the observed sectors."""
        problem, sectors = self._solvers.problem, self._solvers.problem.sectors
        if not problem.is_lattice and (sectors.is_general & sectors.is_observed).any():
            return 0
        edges = np.count_nonzero(sectors.is_general[problem.graph.symptoms.indices])
        return int(edges) // self._solvers.options.edges_a_check

    def run(self, block: Block) -> int:
        solvers, rules, team, bp = self._solvers, self._rules, self._solvers.team, self._solvers.lanes
        columns, has_columns = block.columns(solvers.problem.graph.words)
        priors, checks = block.priors_in(solvers.problem), rules.observed_checks
        shot = present = rematched = 0
        while shot < block.shots and (count := seat_unsolved(rules, block.events, block.outcomes, shot)):
            unmatched = solvers.run(self._scope, count, priors, solvers.options.period)
            if len(checks):
                rematched = make_heavier(rules, count, bp.biases)
                solvers.matcher.match(
                    checks, bp.biases, bp.priors, team.syndrome, rematched, team.competitors
                )
            shot, present = judge_first_pass(
                rules, count, unmatched, rematched, block.outcomes, columns, has_columns
            )
        return present
