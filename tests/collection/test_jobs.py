"""A worker frees the samplers of finished tasks, without spending its time on that."""

import gc
import weakref

from sweep_sinter._collection import clock, jobs


class Cycle:
    def __init__(self):
        self.itself = self


def test_cycles_are_freed_at_once_after_a_long_task_and_in_groups_after_short_ones(monkeypatch):
    times = iter([100, 101, 105, 111, 112])  # The first look takes a second, so the next is due at 110.
    monkeypatch.setattr(clock, "now", lambda: next(times))
    monkeypatch.setattr(jobs, "_next_look", 0.0)
    samplers, are_freed = [], []
    gc.disable()
    try:
        for task in range(3):
            samplers.append(weakref.ref(jobs.kept("pool", task, Cycle)))
            jobs.release("pool")
            are_freed.append([sampler() is None for sampler in samplers])
    finally:
        gc.enable()
    assert are_freed == [[True], [True, False], [True, True, True]]
