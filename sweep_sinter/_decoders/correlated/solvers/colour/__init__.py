"""Concatenated matching, for a 3D colour code's point-like syndromes.

Errors that share no check can still make up half a logical operator of such a code, so small clusters prove
nothing. A solution with more than one error among the points therefore always goes on to the ensemble. In
each member:

- Two iterations of BP give the weights. They start from the member's correlated priors, and so use Y errors.
  A longer BP does worse, because two checks share four or six qubits, and it counts that evidence once for
  each.
- The solutions of the twelve orders of the colours are merged with LSD's, and with its competitor in another
  logical class.
- Order-1 reprocessing improves both the best solution and the competitor.

A shot with a small complementary gap gets more members, so the time grows mainly near the threshold.
"""
