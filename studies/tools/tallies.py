"""Decoders' failures on one endless, seeded sequence of a circuit's shots, kept in files of JSON lines.

A run carries on from the last shot stored. Several processes may append to one file, if no two of them have
the same circuit and decoder.
"""

import dataclasses
import functools
import gzip
import hashlib
import json
import math
import pathlib
import time

import numpy as np
import sinter
import stim

SEED = 2026  # The decoder's settings were chosen on other seeds.
CHUNK = 8192  # Shots that share a seed.
CALL_SECONDS = 1.0  # Batches grow until they take about this long.
PRESETS = "bp-sweep-correlated", "bp-sweep-correlated-thorough"
WARM_UP = 64  # Shots, for a decoder that loads kernels and builds tables at its first call.


def name_of(path: str | pathlib.Path) -> str:
    return pathlib.Path(path).name.split(".stim")[0]


def read_circuit(path: pathlib.Path) -> stim.Circuit:
    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return stim.Circuit(text.decode())


@dataclasses.dataclass
class Tally:
    """Which of the first `shots` a decoder got wrong, and the processor time that they all took."""

    shots: int = 0
    seconds: float = 0.0
    wrong: list[int] = dataclasses.field(default_factory=list)

    def __add__(self, later: "Tally") -> "Tally":
        return Tally(self.shots + later.shots, self.seconds + later.seconds, self.wrong + later.wrong)

    def wrong_before(self, shot: int) -> set[int]:
        return {wrong for wrong in self.wrong if wrong < shot}

    @property
    def us_a_shot(self) -> float:
        return 1e6 * self.seconds / self.shots


def read_lines(path: pathlib.Path) -> list[dict]:
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def append_line(path: pathlib.Path, line: dict) -> None:
    with open(path, "a") as file:
        file.write(json.dumps(line, separators=(",", ":")) + "\n")


def read_tallies(path: pathlib.Path) -> dict[tuple[str, str], Tally]:
    """By circuit and decoder."""
    tallies: dict[tuple[str, str], Tally] = {}
    for line in read_lines(path):
        key = line["circuit"], line["decoder"]
        tallies[key] = tallies.get(key, Tally()) + Tally(line["shots"], line["seconds"], line["wrong"])
    return tallies


class SeededShots:
    def __init__(self, name: str, circuit: stim.Circuit, chunk: int = CHUNK) -> None:
        self.name, self.circuit, self._chunk = name, circuit, chunk
        self._sample = functools.lru_cache(maxsize=1)(self._sample_chunk)

    @functools.cached_property
    def dem(self) -> stim.DetectorErrorModel:
        return self.circuit.detector_error_model(approximate_disjoint_errors=True)

    @functools.cached_property
    def digest(self) -> str:
        """Stim repeats a seed's shots only with the same version and width of vectors."""
        return hashlib.sha256(self._sample(0)[0].tobytes()).hexdigest()[:12]

    def _sample_chunk(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        sampler = self.circuit.compile_detector_sampler(seed=SEED << 32 | number)
        return sampler.sample(self._chunk, bit_packed=True, separate_observables=True)

    def decode(self, compiled: sinter.CompiledDecoder, first: int, most: int) -> Tally:
        """One batch, which stops at the end of its chunk."""
        number, start = divmod(first, self._chunk)
        events, actual = (rows[start : start + most] for rows in self._sample(number))
        began = time.process_time()
        predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        seconds = time.process_time() - began
        return Tally(
            len(events), seconds, (first + np.flatnonzero((predicted != actual).any(axis=1))).tolist()
        )

    def stored(self, path: pathlib.Path, name: str) -> Tally:
        if any(line["circuit"] == self.name and line["digest"] != self.digest for line in read_lines(path)):
            raise SystemExit(f"{path.name} has other shots of {self.name}. Delete it to start afresh.")
        return read_tallies(path).get((self.name, name), Tally())

    def extend(
        self,
        path: pathlib.Path,
        name: str,
        decoder: sinter.Decoder,
        *,
        seconds: float,
        failures: float = math.inf,
        shots: float = math.inf,
        least_shots: int = 1,
        dem: stim.DetectorErrorModel | None = None,
    ) -> Tally:
        """Decodes for `seconds` more, or until the file has that many `failures` or `shots` in all."""
        before, added = self.stored(path, name), Tally()

        def is_done() -> bool:
            total = before + added
            is_enough = added.seconds >= seconds or len(total.wrong) >= failures or total.shots >= shots
            return is_enough and total.shots >= least_shots

        if is_done():
            return before
        compiled, least = decoder.compile_decoder_for_dem(dem=dem or self.dem), 1
        if name in PRESETS:
            least = WARM_UP
            self.decode(compiled, before.shots, WARM_UP)
        try:
            while not is_done():
                first, call = before.shots + added.shots, min(CALL_SECONDS, seconds - added.seconds)
                size = min(7 * added.shots, call * added.shots / max(added.seconds, 1e-9))
                added += self.decode(
                    compiled, first, int(min(max(least, size // least * least), shots - first))
                )
        finally:  # Ctrl-C loses only the batch in hand.
            if added.shots:
                known = {"circuit": self.name, "digest": self.digest, "decoder": name}
                append_line(path, known | dataclasses.asdict(added) | {"seconds": round(added.seconds, 5)})
        total = before + added
        print(
            f"{self.name}, {name}: {len(total.wrong)} of {total.shots}, {total.us_a_shot:.1f} µs", flush=True
        )
        return total
