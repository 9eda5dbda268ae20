"""A pool of one worker that is this process, so that no script is imported again."""

import concurrent.futures
import math

from sweep_sinter._collection.pool import Call, Pool


class InlinePool(Pool):
    def __init__(self) -> None:
        super().__init__(concurrent.futures.Executor(), 1, math.inf)

    def _submit(self, call: Call) -> concurrent.futures.Future:
        future: concurrent.futures.Future = concurrent.futures.Future()
        future.set_result(call.function(*call.args))
        return future
