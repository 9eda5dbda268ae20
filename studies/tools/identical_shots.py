"""Runs decoders on identical shots. The slow rivals' answers are kept, so that only ours need run again."""

import hashlib
import json
import pathlib
import re
import time

import numpy as np
import scipy.stats
import sinter
import stim

from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._util.sparse import from_masks

MOST_SECONDS = 60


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

    def decode(self, decoder: sinter.Decoder, seconds: float | None = None, failures: int = 0) -> dict:
        """The shots decoded, the wrong ones, and the processor time for each.

        Stops after `seconds` once it has seen that many failures, and after MOST_SECONDS in any case.
        """
        compiled = decoder.compile_decoder_for_dem(dem=self.dem)
        batch = len(self.events) if seconds is None else 1
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=self.events[: min(batch, 512)])
        start, done, wrong = time.process_time(), 0, []
        while done < len(self.events):
            is_enough = seconds is not None and len(wrong) >= failures
            if time.process_time() - start > (seconds if is_enough else MOST_SECONDS):
                break
            part = slice(done, done + batch)
            predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=self.events[part])
            wrong += (done + np.flatnonzero((predicted != self.actual[part]).any(axis=1))).tolist()
            done += len(predicted)
        return {"shots": done, "wrong": wrong, "seconds": (time.process_time() - start) / done}

    def single_faults_wrong(self, decoder: sinter.Decoder) -> int:
        model = flatten(parse(self.dem), shorten=False)
        events, actual = (
            np.packbits(matrix.toarray(), axis=1, bitorder="little")
            for matrix in (model.symptoms, from_masks(model.flips, self.dem.num_observables))
        )
        compiled = decoder.compile_decoder_for_dem(dem=self.dem)
        return int(
            (compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events) != actual)
            .any(axis=1)
            .sum()
        )

    def decode_once(
        self, name: str, decoder: sinter.Decoder, seconds: float, failures: int, cache: pathlib.Path
    ) -> dict:
        key = hashlib.sha256(name.encode() + self.events.tobytes()).hexdigest()[:16]
        known = map(json.loads, cache.read_text().splitlines()) if cache.exists() else []
        if (answer := next((answer for answer in known if answer["key"] == key), None)) is None:
            answer = {"key": key, "decoder": name, **self.decode(decoder, seconds, failures)}
            with open(cache, "a") as file:
                print(json.dumps(answer), file=file)
        return answer
