"""What kernels are built from: the numba decorators, their disk cache, vectors and containers.

A kernel is a compiled inner loop. It sees only arrays, and trusts its caller for every index. It lives in a
file named `*_kernel.py`, beside the code that calls it.

A kernel is plain `numba.njit`, compiled on first use. For functions that only kernels call, `linked` leaves
out numba's separate optimisation and machine code. It changes nothing in numba's lowering, and a test holds
every decoder's answers equal to those with plain `njit`. It builds on parts of numba that are not public, so
pyproject.toml caps numba's version.

An entry of the cache is tied to all the source that its file imports from this package, and is rebuilt if
that changes or the entry is damaged. `lock` lets only one worker compile each kernel.
"""
