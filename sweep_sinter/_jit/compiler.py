"""How kernels are compiled: on first use, once for each install, and shared out among the workers."""

import contextlib
import gc
import os
import pathlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock

from sweep_sinter._jit import jobs
from sweep_sinter._jit.cache import KernelCache
from sweep_sinter._jit.lock import Lock
from sweep_sinter._jit.pipeline import KernelCompiler, Linked

NOTICE = "sweep_sinter: compiling kernels, which takes some seconds and happens once for each install."
UNCACHED_NOTICE = "sweep_sinter: compiling kernels. To keep them, set NUMBA_CACHE_DIR to a writable folder."
_NOTICE_SECONDS = 600  # The notice is given again only after this long without any compiling.
_POLL_SECONDS = 0.05

requests: list[jobs.Request] = []  # The kernels that Python has called, with their argument types, in order.
_kernels: dict[str, "_Kernel"] = {}
_seconds = 0.0
_is_compiling = _has_given_notice = False


def compile_seconds() -> float:
    """How long this process has spent compiling kernels, loading them, or waiting for others to compile."""
    return _seconds


def has_wide_vectors() -> bool:
    """Whether kernels are compiled for AVX-512."""
    features = numba.config.CPU_FEATURES
    return "+avx512f" in (get_host_cpu_features() if features is None else features)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that Python calls. It is `numba.njit` with a disk cache."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(pipeline_class=KernelCompiler, **options)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher.compile = _Kernel(dispatcher).compile
    return dispatcher


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that only kernels call. It allocates nothing, so it skips reference counting."""
    return Linked(function, is_inline=True)


def routine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A helper that is too long to be copied into each of its callers."""
    return Linked(function, is_inline=False)


class _Kernel:
    """Sees to it that, of the processes that share a cache, only one compiles a kernel."""

    def __init__(self, dispatcher: Any) -> None:
        function = dispatcher.py_func
        self._dispatcher, self._load_or_compile = dispatcher, dispatcher.compile
        self._name = f"{function.__module__}.{function.__name__}"
        _kernels[self._name] = self
        self._cache: KernelCache | None = None
        with contextlib.suppress(RuntimeError, OSError):  # No folder can be written to.
            self._cache = dispatcher._cache = KernelCache(function)
            self._lock = Lock(pathlib.Path(self._cache.cache_path, f"{self._name}.lock"))

    def compile(self, signature: tuple[Any, ...]) -> Any:
        """While another process has this kernel in hand, compiles those that will probably be called next."""
        with global_compiler_lock, _compiling() as is_outermost:
            others: Iterator[jobs.Request] = iter(())
            if is_outermost:  # Otherwise this process holds a lock, which the others might need.
                requests.append((self._name, signature))
                others = jobs.likely_requests(requests)
            while not self._prepare(signature):
                if request := next(others, None):
                    with contextlib.suppress(Exception):  # A guess that is out of date does no harm.
                        _kernels[request[0]]._prepare(request[1])
                else:
                    time.sleep(_POLL_SECONDS)
            return self._load_or_compile(signature)

    def _prepare(self, signature: tuple[Any, ...]) -> bool:
        """Compiles the kernel if nobody has. Returns False if another process is at it."""
        if self._cache is None:
            _say(UNCACHED_NOTICE)
            return True
        if signature in self._dispatcher.overloads or self._cache.has(signature):
            return True
        with self._lock.attempt() as is_held:
            if is_held and not self._cache.has(signature):
                if _is_first_to_compile():
                    _say(NOTICE)
                self._load_or_compile(signature)
            return is_held


@contextlib.contextmanager
def _compiling() -> Iterator[bool]:
    """Counts the time, and pauses the garbage collector. Gives False within another kernel's compilation."""
    global _is_compiling, _seconds
    if _is_compiling:
        yield False
        return
    start, was_collecting, _is_compiling = time.monotonic(), gc.isenabled(), True
    gc.disable()
    try:
        yield True
    finally:
        _is_compiling = False
        _seconds += time.monotonic() - start
        if was_collecting:
            gc.enable()


def _is_first_to_compile() -> bool:
    """Whether no process has compiled lately. They all touch one file, in the cache folder of this module."""
    try:
        marker = pathlib.Path(KernelCache(kernel).cache_path, "compiling")
        if marker.exists():
            is_recent = time.time() - marker.stat().st_mtime < _NOTICE_SECONDS
            marker.touch()
            return not is_recent
        marker.touch(exist_ok=False)
    except (RuntimeError, OSError):  # Such as that another process has just made the file.
        return False
    return True


def _say(notice: str) -> None:
    global _has_given_notice
    if not _has_given_notice and not os.environ.get("SWEEP_SINTER_QUIET"):
        print(notice, file=sys.stderr, flush=True)
    _has_given_notice = True
