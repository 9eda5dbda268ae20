"""The sweep rule: its tables, its automaton, and the engines that run it.

`local` is the rule at one vertex, and `tables` its tables. `schedule` gives the direction of each step, and
`ties` the tie-breaks. `automaton` makes one sweep, and the readout. `engine`, `fused` and `stream` go round
by round, on recorded shots, drawn noise and a stream. `tiles` orders a fused round's work, and
`clusters_kernel` is union-find decoding, for where sweeps cannot finish.

The state has one shot in each bit: a row of 512 bits for each check and face, or 64 for a small batch. Python
drives the rounds, and a kernel makes one pass. The fused sampler keeps only the flipped faces from round to
round. Where every check has the same measurement error, each sweep measures, sweeps and draws errors in one
pass, 128 checks at a time, so that their results never leave the cache. Other noise needs the whole syndrome
at once, and takes separate passes.

For each direction, a table lists each vertex's future checks, past checks and future faces. The two shapes of
the cubic and rhombic lattices are wired into the kernel. Boundaries and other lattices add cases to the
table, so a new lattice needs no change to a kernel.

In the readout, once under a tenth of the checks are unsatisfied in any shot, only their vertices are visited.
A few stuck shots then cost little.
"""
