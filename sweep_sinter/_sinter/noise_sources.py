"""Where a sampler's shots come from. The noise is the circuit's, whatever the decoder is told."""

from typing import Protocol, runtime_checkable

import numpy as np
import sinter
import stim

from sweep_sinter._circuits.gates.circuit import read_any_circuit
from sweep_sinter._decoders.sweep.engine import SweepEngine
from sweep_sinter._decoders.sweep.fused import FusedEngine
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._io.limits import check_loops
from sweep_sinter._io.models import model_of_circuit
from sweep_sinter._jit.lanes import NARROW
from sweep_sinter._shots.drawn import EventSource
from sweep_sinter._shots.noise import Randomness
from sweep_sinter._sinter.compiled import Engine

STIM_BATCH_BYTES = 1 << 28  # The most detection events to hold at once, where Stim samples.
# Stim takes about as long for one shot as for the first of these, and is slower again past the second.
STIM_FIRST_SHOTS, STIM_SHOTS = 256, 1024
SAME_PROBABILITY = 1e-15


class BlockSampler(Protocol):
    unit: int  # So many shots take about as long as one.

    def sample_block(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        """Booleans for some new shots, at most `shots`: which are wrong, and which are stuck."""


@runtime_checkable
class StreamingEngine(Engine, Protocol):
    lanes: int
    unit: int

    def decode_drawn(self, source: EventSource, shots: int, key: int) -> tuple[np.ndarray, np.ndarray]: ...


def circuit_of(task: sinter.Task) -> stim.Circuit:
    circuit = read_any_circuit(task.circuit_path) if task.circuit is None else task.circuit
    check_loops(str(circuit))
    return circuit


def told_model(task: sinter.Task, circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The task's model, or else the circuit's."""
    told = model_of_circuit(circuit) if task.detector_error_model is None else task.detector_error_model
    for name in "num_detectors", "num_observables":
        if getattr(told, name) != getattr(circuit, name):
            raise ValueError(
                f"The task's error model has {name} = {getattr(told, name)}, but its circuit has "
                f"{getattr(circuit, name)}. Give a model of the same experiment, or none."
            )
    return told


def drawn_shots(
    engine: Engine, circuit: stim.Circuit, told: stim.DetectorErrorModel, randomness: Randomness
) -> BlockSampler | None:
    """None if the engine needs whole shots, or the noise is not a set of independent faults."""
    if not isinstance(engine, StreamingEngine):
        return None
    try:
        exact = circuit.detector_error_model()
    except ValueError:
        return None
    if isinstance(engine, SweepEngine) and exact.approx_equals(told, atol=SAME_PROBABILITY):
        return FusedEngine(engine.sector, engine.rule, randomness)  # Faces are quicker to draw than events.
    return DrawnShots(exact, engine, randomness)


class DrawnShots:
    def __init__(
        self, noise: stim.DetectorErrorModel, engine: StreamingEngine, randomness: Randomness
    ) -> None:
        self._engine = engine
        self._randomness = randomness
        self.unit = engine.unit
        model = flatten(parse(noise), shorten=True)
        self._source = EventSource(model, noise.num_observables, randomness)

    def sample_block(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        shots = min(shots, self._engine.lanes)
        key = int(self._randomness.numpy.integers(2**63))
        predicted, stuck = self._engine.decode_drawn(self._source, shots, key)
        return np.asarray((predicted != self._source.flips(shots)).any(axis=1)), stuck


class StimStock:
    """Has Stim sample in large batches, however few shots the decoder takes at a time.

    Attributes:
        most: The most shots that may be asked for at once.
    """

    def __init__(self, circuit: stim.Circuit) -> None:
        self._sampler = circuit.compile_detector_sampler()
        self.most = max(NARROW, 8 * STIM_BATCH_BYTES // max(1, circuit.num_detectors))
        self._batch = STIM_FIRST_SHOTS
        self._events = self._flips = np.zeros((0, 0), np.uint8)

    def sample(self, shots: int, **_: bool) -> tuple[np.ndarray, np.ndarray]:
        """Packed detection events and observable flips, for so many shots.

        It stands in for Stim's own sampler, so it takes the options with which sinter asks for that form.
        """
        if len(self._events) < shots:
            parts = [(self._events, self._flips)] if len(self._events) else []
            while sum(len(events) for events, _ in parts) < shots:
                size = min(self._batch, self.most)
                parts.append(self._sampler.sample(size, bit_packed=True, separate_observables=True))
                self._batch = STIM_SHOTS
            self._events, self._flips = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts))
        taken = self._events[:shots], self._flips[:shots]
        self._events, self._flips = self._events[shots:], self._flips[shots:]
        return taken


class StimShots:
    unit = NARROW

    def __init__(self, circuit: stim.Circuit, engine: Engine) -> None:
        self._engine = engine
        self._stock = StimStock(circuit)

    def sample_block(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        events, actual = self._stock.sample(min(shots, self._stock.most))
        predicted, stuck = self._engine.decode(events)
        return np.asarray((np.packbits(predicted, axis=1, bitorder="little") != actual).any(axis=1)), stuck
