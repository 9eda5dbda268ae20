"""Runs decoders on identical shots, and tests whether one fails more often."""

import re
import time

import numpy as np
import scipy.stats
import sinter
import stim


def scaled(circuit: stim.Circuit, factor: float) -> stim.Circuit:
    """The same circuit with every probability multiplied."""

    def multiply(match: re.Match) -> str:
        if not stim.gate_data(match[2]).is_noisy_gate:
            return match[0]
        return f"{match[1]}{match[2]}({', '.join(f'{factor * float(p):.4g}' for p in match[3].split(','))})"

    return stim.Circuit(re.sub(r"(?m)^( *)(\w+)\((.*?)\)", multiply, str(circuit)))


def chance_of_so_many(wrong: set[int], others: set[int]) -> float:
    """McNemar's exact test, one-sided: small if the first decoder is the worse."""
    more, fewer = len(wrong - others), len(others - wrong)
    return float(scipy.stats.binom.sf(more - 1, more + fewer, 0.5))


class Shots:
    def __init__(self, circuit: stim.Circuit, count: int, seed: int) -> None:
        self.dem = circuit.detector_error_model(approximate_disjoint_errors=True)
        sampler = circuit.compile_detector_sampler(seed=seed)
        self.events, self.actual = sampler.sample(count, bit_packed=True, separate_observables=True)

    def decode(self, decoder: sinter.Decoder, seconds: float | None = None) -> dict:
        """The shots decoded, the wrong ones, and the processor time for each.

        Given `seconds`, it decodes one shot at a time for that long.
        """
        compiled = decoder.compile_decoder_for_dem(dem=self.dem)
        batch = len(self.events) if seconds is None else 1
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=self.events[: min(batch, 512)])
        start, done, wrong = time.process_time(), 0, []
        while done < len(self.events) and (not done or time.process_time() - start < seconds):
            part = slice(done, done + batch)
            predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=self.events[part])
            wrong += (done + np.flatnonzero((predicted != self.actual[part]).any(axis=1))).tolist()
            done += len(predicted)
        return {"shots": done, "wrong": wrong, "seconds": (time.process_time() - start) / done}
