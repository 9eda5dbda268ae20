"""A sampler that draws its failures from a formula, so that a search has a right answer."""

import threading
import time

import numpy as np
import scipy.special
import sinter
import stim

from sweep_sinter._jit import compiler


def empty_circuit(size, p):
    return stim.Circuit()


class Refusing(sinter.Sampler):
    """It takes only sizes below `least`."""

    def __init__(self, least):
        self.least = least

    def compiled_sampler_for_task(self, task):
        if task.json_metadata["L"] >= self.least:
            raise ValueError("Too large for me.")
        return KnownThreshold(0.02).compiled_sampler_for_task(task)


class Endless(sinter.Sampler):
    def compiled_sampler_for_task(self, task):
        threading.Event().wait()


class SlowToCompile(sinter.Sampler, sinter.CompiledSampler):
    """Its first call in a process waits, and has the compiler report that as compiling."""

    has_compiled = False

    def __init__(self, seconds):
        self.seconds = seconds

    def compiled_sampler_for_task(self, task):
        return self

    def sample(self, suggested_shots):
        start, real = time.monotonic(), compiler.compile_seconds
        if not SlowToCompile.has_compiled:
            SlowToCompile.has_compiled = True
            compiler.compile_seconds = lambda: real() + min(self.seconds, time.monotonic() - start)
            time.sleep(self.seconds)
        return sinter.AnonTaskStats(suggested_shots, seconds=time.monotonic() - start)


class KnownThreshold(sinter.Sampler, sinter.CompiledSampler):
    def __init__(self, threshold, drift=0):
        self.threshold, self.drift = threshold, drift

    def compiled_sampler_for_task(self, task):
        size, p = task.json_metadata["L"], task.json_metadata["p"]
        x = (np.log(p / self.threshold) - self.drift / size**2) * size**0.9
        compiled = KnownThreshold(self.threshold)
        compiled.rate, compiled.size = 0.875 * scipy.special.expit(2 * x - 1), size
        compiled.rng = np.random.default_rng([size, int(p * 1e12)])
        return compiled

    def handles_throttling(self):
        return True

    def sample(self, suggested_shots):
        errors = int(self.rng.binomial(suggested_shots, self.rate))
        return sinter.AnonTaskStats(suggested_shots, errors, seconds=1e-12 * suggested_shots * self.size**3)
