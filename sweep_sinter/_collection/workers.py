"""What the pool needs from its workers, wherever they run."""

import concurrent.futures
from collections.abc import Callable
from typing import Any


class Workers:
    """An executor, and what `concurrent.futures` cannot tell about it."""

    calls_each = 1  # Under way for each worker.

    def __init__(self, executor: concurrent.futures.Executor, count: int) -> None:
        self._executor, self._count = executor, count

    def submit(self, function: Callable[..., Any], *args: Any) -> concurrent.futures.Future:
        return self._executor.submit(function, *args)

    def count(self) -> int:
        """How many there are now. Raises an error if the run cannot go on."""
        return self._count

    def compile_seconds(self) -> float:
        """The longest that any of them has spent compiling kernels, in calls that are under way too."""
        return 0

    def shared(self, data: bytes) -> Any:
        """What to pass in place of `data`, when many calls take it."""
        return data
