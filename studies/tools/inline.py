"""A pool whose one worker is this process, for seeded runs of `search` and `estimate`."""

import concurrent.futures
import math

from sweep_sinter._collection.pool import Pool


class InlineExecutor(concurrent.futures.Executor):
    def submit(self, function, /, *args) -> concurrent.futures.Future:
        future = concurrent.futures.Future()
        future.set_result(function(*args))
        return future


def inline_pool(max_seconds: float = math.inf) -> Pool:
    return Pool(InlineExecutor(), 1, max_seconds)
