"""Runs an estimate in this process, seeded, on a clock that only the work on shots moves."""

import random
import types
from unittest import mock

import sinter

from studies.tools.inline import inline_pool
from sweep_sinter._analysis.splitting import estimator
from sweep_sinter._analysis.splitting.estimator import Request
from sweep_sinter._analysis.splitting.fault_sampler import FaultSampler
from sweep_sinter._analysis.splitting.oracle import FailureOracle
from sweep_sinter._analysis.splitting.resume import resume_file
from sweep_sinter._collection import clock
from sweep_sinter._collection.workers import Settings

SHOT_SECONDS, CALL_SECONDS = 1e-5, 1e-4


def simulated(circuit, seconds, decoder=None, *, precision=0.1, seed=0, path=None, compiling=0, drawing=0):
    """`decoder` is a `sinter.Decoder`, by default PyMatching. Its first call compiles for `compiling` s.

    Drawing a shot's faults takes `drawing` s, and Stim's sampling takes none.
    """
    time = types.SimpleNamespace(now=0.0, compiled=0, monotonic=lambda: time.now + time.compiled)
    decode, fails_drawn, draw = FailureOracle._decode, FailureOracle.fails_drawn, FaultSampler.draw

    def timed(self, events, observables):
        time.now += CALL_SECONDS + SHOT_SECONDS * len(events)
        time.compiled = compiling
        return decode(self, events, observables)

    def timed_own(self, source, shots):
        is_wrong = fails_drawn(self, source, shots)
        time.now += CALL_SECONDS + SHOT_SECONDS * len(is_wrong)
        return is_wrong

    def timed_draw(self, shots, *share):
        time.now += drawing * shots
        return draw(self, shots, *share)

    custom = {"chosen": decoder or sinter.BUILT_IN_DECODERS["pymatching"]}
    (request,) = Request.checked(circuit, ["chosen"], None, custom)
    with (
        mock.patch.object(clock, "time", time),
        mock.patch.object(clock.compiler, "compile_seconds", lambda: time.compiled),
        mock.patch.object(FailureOracle, "_decode", timed),
        mock.patch.object(FailureOracle, "fails_drawn", timed_own),
        mock.patch.object(FaultSampler, "draw", timed_draw),
        mock.patch.object(estimator.secrets, "randbits", random.Random(seed).getrandbits),
    ):
        run = estimator.RateEstimator(
            request, Settings(seconds, precision), resume_file(path), inline_pool(seconds)
        )
        run.run()
        return run.result()
