"""A sampler that labels its work, so that a test can see what was compiled and what was counted."""

import collections
import os
import time
import uuid

import sinter


class Labelled(sinter.Sampler, sinter.CompiledSampler):
    def compiled_sampler_for_task(self, task):
        compiled = Labelled()
        compiled.name = f"worker {os.getpid()} compilation {uuid.uuid4().hex}"
        return compiled

    def handles_throttling(self):
        return True

    def sample(self, suggested_shots):
        shots = min(suggested_shots, 128)
        time.sleep(0.05)
        labels = collections.Counter({self.name: shots, f"call {uuid.uuid4().hex}": 1})
        return sinter.AnonTaskStats(shots=shots, seconds=0.05, custom_counts=labels)


def decoders():
    return {"labelled": Labelled()}
