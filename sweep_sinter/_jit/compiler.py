"""How kernels are compiled: on first use, once for each install."""

import os
from collections.abc import Callable
from typing import Any

import filelock
import numba
from numba.core.codegen import get_host_cpu_features

from sweep_sinter._jit.cache import KernelCache


def has_wide_vectors() -> bool:
    """Whether kernels are compiled for AVX-512."""
    features = numba.config.CPU_FEATURES
    return "+avx512f" in (get_host_cpu_features() if features is None else features)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """`numba.njit` with a disk cache. Of workers that start together, one compiles and the rest wait."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    if not hasattr(dispatcher, "stats"):  # NUMBA_DISABLE_JIT
        return dispatcher
    try:
        dispatcher._cache = KernelCache(function)
    except (RuntimeError, OSError):  # No folder can be written to; NUMBA_CACHE_DIR can name one.
        return dispatcher
    compile_unlocked = dispatcher.compile
    lock_path = os.path.join(dispatcher.stats.cache_path, f"{function.__name__}.lock")

    def compile_locked(signature: Any) -> Any:
        lock = filelock.FileLock(lock_path)
        try:
            lock.acquire()
        except (OSError, NotImplementedError):  # Some cluster file systems have no locks.
            return compile_unlocked(signature)
        try:
            return compile_unlocked(signature)
        finally:
            lock.release()

    dispatcher.compile = compile_locked
    return dispatcher


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that only kernels call. It allocates nothing, so it skips reference counting."""
    return numba.njit(forceinline=True, error_model="numpy", _nrt=False)(function)


def routine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A helper that is too long to be copied into each of its callers."""
    return numba.njit(error_model="numpy", _nrt=False)(function)
