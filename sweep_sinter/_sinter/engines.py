"""A compiled decoder's engines. An engine reuses its buffers, so each thread needs one of its own."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

import numpy as np

from sweep_sinter._util.arguments import whole_number

AnyEngine = TypeVar("AnyEngine")
MOST_THREADS = 1024
MOST_SHOTS = 4096  # In a part, so that the threads end together and Ctrl-C is heard.


class Engines(Generic[AnyEngine]):
    """It pickles as the function that makes an engine. Whoever uses the `first` must hold the `lock`.

    Parts of a batch are multiples of so many shots, the `unit`.
    """

    def __init__(self, make: Callable[[], AnyEngine], unit: int) -> None:
        self._make = make
        self._unit = unit
        self.first = make()
        self._all = [self.first]
        self.lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[Callable[[], AnyEngine], int]]:
        return Engines, (self._make, self._unit)

    def run(
        self, work: Callable[[AnyEngine, slice], tuple[np.ndarray, ...]], shots: int, threads: int
    ) -> tuple[np.ndarray, ...]:
        """Joins the arrays that `work` returns for the parts of a batch."""
        threads = whole_number("threads", threads, least=1, most=MOST_THREADS)
        size = min(MOST_SHOTS, self._unit * -(-shots // (threads * self._unit)))
        with self.lock:
            if threads == 1 or shots <= size:
                return work(self.first, slice(0, shots))
            parts = [slice(start, start + size) for start in range(0, shots, size)]
            return tuple(map(np.concatenate, zip(*self._share(work, parts, min(threads, len(parts))))))

    def _share(
        self, work: Callable[[AnyEngine, slice], tuple[np.ndarray, ...]], parts: list[slice], threads: int
    ) -> list[tuple[np.ndarray, ...]]:
        while len(self._all) < threads:
            self._all.append(self._make())
        idle: queue.SimpleQueue[AnyEngine] = queue.SimpleQueue()
        for engine in self._all[:threads]:
            idle.put(engine)

        def work_on(part: slice) -> tuple[np.ndarray, ...]:
            engine = idle.get()
            try:
                return work(engine, part)
            finally:
                idle.put(engine)

        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(work_on, parts))
