"""Orders of the CNOTs that are shallow and heed hook errors: the default, and the search's candidates.

Users' strong ids depend on the default, so it must be the same everywhere. Work is counted in steps. Random
numbers come from `draws_kernel.py`, or from `RandomState`, whose stream numpy has frozen. Kernels have only
integers. The few floats outside them meet only sums, products, quotients and square roots, one at a time,
which IEEE 754 fixes to the last bit.
"""
