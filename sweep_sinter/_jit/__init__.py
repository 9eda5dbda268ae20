"""What kernels are built from: the numba decorators, their disk cache, vectors and containers.

A kernel is a compiled inner loop. It sees only arrays, and trusts its caller for every index. It lives in a
file named `*_kernel.py`, beside the code that calls it.
"""
