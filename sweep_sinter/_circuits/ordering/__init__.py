"""Orders of the CNOTs that are shallow and heed hook errors: the default, and the search's candidates.

`default` says which attempts are made and which wins, and `tori` has the tori's one order. `symmetry` says
which gates share a tick, and `annealer` finds valid orders with mild hooks. `hooks` finds where light logical
errors cross the checks, and `erasure` gets those errors, and a failure rate, from random erasures.

Users' strong ids depend on the default, so it must be the same everywhere. Work is counted in steps. Random
numbers come from `draws_kernel.py`, or from `RandomState`, whose stream numpy has frozen. Kernels have only
integers. The few floats outside them meet only sums, products, quotients and square roots, one at a time,
which IEEE 754 fixes to the last bit.
"""
