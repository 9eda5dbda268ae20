"""Algorithms on a window's graph. None decides which shots it gets, or what becomes of its answers.

`search_kernel` is branch and bound. `member` is one run of BP and the solvers, and `ensemble_kernel` says how
many runs a shot gets. `candidates_kernel` compares solutions in the whole model.
"""
