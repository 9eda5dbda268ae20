"""Failure rates too low to sample, by splitting. docs/rare-failures.md has the tests of convergence.

Each error mechanism is drawn a Poisson number of times, and the decoder keeps the circuit's own model.

- A pilot run scales the noise up until failures are common. Faults in parts of the circuit that have little
  noise, and faults that are far rarer than their neighbours, are scaled up further, so that failures which
  need them are seen. The tempering parameter interpolates geometrically between the circuit's own rates, at
  0, and these, at 1.
- A population of a few hundred particles, each a failing set of faults, is sampled directly, at the lowest
  noise that a third of its time allows.
- In each move, a share of a set's faults is drawn afresh, or one steps to a neighbour. The change is kept if
  the set still fails.
- After each move the noise falls a little, and the sets are weighted and resampled. Their mean weight is the
  fall in the failure rate.

Each generation of populations has two to eight times the effort of the last. Since a few populations can
agree by luck, their spread is taken to be at least the previous generation's, divided by the factor by which
the effort grew, and a run stops early only once eight agree. Direct sampling checks them at a lower noise
than they started from. Until it has enough failures there, it checks the previous generation instead.

The bias from too little effort is estimated from the last two generations, as if it fell in inverse
proportion to the effort, and is added in quadrature to the interval's upper end.

The search for small failing sets looks among single faults, random clusters and subsets of the failures seen.
If raising the noise shows no failures, all the time goes to direct sampling.
"""
