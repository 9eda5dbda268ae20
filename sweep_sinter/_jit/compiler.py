"""How kernels are compiled: on first use, once for each install."""

import os
import time
from collections.abc import Callable
from typing import Any

import filelock
import numba
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock

from sweep_sinter._jit.cache import KernelCache

_seconds = 0.0


def compile_seconds() -> float:
    """How long this process has spent compiling kernels, loading them, or waiting for others to compile."""
    return _seconds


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

    def compile_timed(signature: Any) -> Any:
        global _seconds
        with global_compiler_lock:
            start = time.monotonic() - _seconds  # A kernel that compiles another counts the time once.
            try:
                return compile_locked(signature)
            finally:
                _seconds = time.monotonic() - start

    dispatcher.compile = compile_timed
    return dispatcher


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that only kernels call. It allocates nothing, so it skips reference counting."""
    return numba.njit(forceinline=True, error_model="numpy", _nrt=False)(function)


def routine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A helper that is too long to be copied into each of its callers."""
    return numba.njit(error_model="numpy", _nrt=False)(function)
