"""The clock behind every time limit and batch size. It stands still while kernels compile."""

import sys
import time
import traceback

from sweep_sinter._jit import compiler

_first_seen: dict[float, float] = {}  # When compiling was seen under way, by the total before it.


def now() -> float:
    return time.monotonic() - compile_seconds()


def compile_seconds() -> float:
    """The time that this process has spent on the compilations that it has finished."""
    return compiler.compile_seconds()


def watch_compile_seconds() -> float:
    """For a thread that asks often. It also counts a compilation that another thread has not finished."""
    finished = compile_seconds()
    frames = (frame for top in sys._current_frames().values() for frame, _ in traceback.walk_stack(top))
    if not any(frame.f_code.co_filename == compiler.__file__ for frame in frames):
        _first_seen.clear()
        return finished
    return finished + time.monotonic() - _first_seen.setdefault(finished, time.monotonic())
