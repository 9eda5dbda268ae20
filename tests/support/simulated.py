"""Runs an estimate in this process, seeded, on a clock that only decoding moves."""

import concurrent.futures
import contextlib
import random
import types
from unittest import mock

import sinter

from sweep_sinter._analysis.search.workers import Workers
from sweep_sinter._analysis.splitting import jobs, judge, light_sets, run
from sweep_sinter._analysis.splitting.request import Request, Settings
from sweep_sinter._analysis.splitting.resume import resume_file

SHOT_SECONDS, CALL_SECONDS = 1e-5, 1e-4


def _at_once(function, *args):
    future = concurrent.futures.Future()
    future.set_result(function(*args))
    return future


def simulated(circuit, seconds, decoder=None, *, precision=0.1, seed=0, path=None):
    """`decoder` is a `sinter.Decoder`, by default PyMatching."""
    clock = types.SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    decode = judge.Judge._decode

    def timed(self, hits):
        clock.now += CALL_SECONDS + SHOT_SECONDS * len(hits)
        return decode(self, hits)

    custom = {"chosen": decoder or sinter.BUILT_IN_DECODERS["pymatching"]}
    (request,) = Request.checked(circuit, ["chosen"], None, custom)
    with contextlib.ExitStack() as stack:
        for module in run, jobs, judge, light_sets:
            stack.enter_context(mock.patch.object(module, "time", clock))
        stack.enter_context(mock.patch.object(judge.Judge, "_decode", timed))
        stack.enter_context(mock.patch.object(run.secrets, "randbits", random.Random(seed).getrandbits))
        file = stack.enter_context(resume_file(path))
        estimate = run.Run(request, Settings(seconds, precision), file)
        estimate.work(Workers(_at_once, lambda: 1))
        return estimate.result()
