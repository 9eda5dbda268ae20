"""Where a sampler's shots come from. The noise is the circuit's, whatever the decoder is told."""

import warnings
from typing import Protocol

import numpy as np
import sinter
import stim

from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._io.limits import check_loops
from sweep_sinter._io.models import model_of_circuit, read_circuit
from sweep_sinter._shots.drawn import EventSource
from sweep_sinter._shots.noise import Randomness
from sweep_sinter._sinter.compiled import Engine

STIM_BLOCK_BYTES = 1 << 28  # The most detection events to hold at once, where Stim samples.
SAME_PROBABILITY = 1e-15


class BlockSampler(Protocol):
    def sample_block(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        """Booleans for some new shots, at most `shots`: which are wrong, and which are stuck."""


class StreamingEngine(Engine, Protocol):
    lanes: int

    def decode_drawn(self, source: EventSource, shots: int, key: int) -> tuple[np.ndarray, np.ndarray]: ...


def circuit_of(task: sinter.Task) -> stim.Circuit:
    circuit = read_circuit(task.circuit_path) if task.circuit is None else task.circuit
    check_loops(str(circuit))
    return circuit


def told_model(
    task: sinter.Task, circuit: stim.Circuit, known: stim.DetectorErrorModel | None = None
) -> stim.DetectorErrorModel:
    """The task's model, or else the circuit's, which may be `known`."""
    told = known if task.detector_error_model is None else task.detector_error_model
    told = model_of_circuit(circuit) if told is None else told
    for name in "num_detectors", "num_observables":
        if getattr(told, name) != getattr(circuit, name):
            raise ValueError(
                f"The task's error model has {name} = {getattr(told, name)}, but its circuit has "
                f"{getattr(circuit, name)}. Give a model of the same experiment, or none."
            )
    return told


def most_in_a_block(circuit: stim.Circuit) -> int:
    return max(1, 8 * STIM_BLOCK_BYTES // max(1, circuit.num_detectors))


class TaskNoise:
    """Raises ValueError for a task that a fused sampler cannot honour.

    Attributes:
        told: The model that configures the decoder.
        exact: The circuit's noise as independent faults, or None if it is not of that kind.
        is_as_told: Whether those two are the same.
    """

    def __init__(self, task: sinter.Task) -> None:
        for name in "postselection_mask", "postselected_observables_mask":
            if getattr(task, name) is not None and np.any(getattr(task, name)):
                raise ValueError(
                    f"A fused sampler keeps no detection events, and cannot honour postselection ({name}). "
                    "Use the decoder's name without -fused."
                )
        self._circuit = circuit = circuit_of(task)
        self.exact: stim.DetectorErrorModel | None
        try:
            self.exact = circuit.detector_error_model()
        except ValueError:
            self.exact = None
        self.told = told_model(task, circuit, self.exact)
        self.is_as_told = self.exact is not None and self.exact.approx_equals(
            self.told, atol=SAME_PROBABILITY
        )
        if self.is_as_told:
            self.exact = self.told  # A large model is then held once.

    def sampler(self, engine: StreamingEngine) -> BlockSampler:
        if self.exact is not None:
            return DrawnShots(self.exact, engine, Randomness())
        warnings.warn(
            "This circuit's noise is not a set of independent faults, as with most uses of PAULI_CHANNEL_2, "
            "ELSE_CORRELATED_ERROR and heralded channels. Stim samples it instead, exactly, so the run is no "
            "faster than with the decoder's name without -fused.",
            stacklevel=3,
        )
        return StimShots(self._circuit, engine)


class DrawnShots:
    def __init__(
        self, noise: stim.DetectorErrorModel, engine: StreamingEngine, randomness: Randomness
    ) -> None:
        self._engine, self._randomness = engine, randomness
        model = flatten(parse(noise), shorten=True)
        self._source = EventSource(model, noise.num_observables, engine.lanes, randomness)

    def sample_block(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        shots = min(shots, self._engine.lanes)
        self._source.reset()
        key = int(self._randomness.numpy.integers(2**63))
        predicted, stuck = self._engine.decode_drawn(self._source, shots, key)
        return np.asarray((predicted != self._source.flips(shots)).any(axis=1)), stuck


class StimShots:
    def __init__(self, circuit: stim.Circuit, engine: StreamingEngine) -> None:
        self._engine, self._sampler = engine, circuit.compile_detector_sampler()
        self._most = most_in_a_block(circuit)

    def sample_block(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        events, actual = self._sampler.sample(
            min(shots, self._most), bit_packed=True, separate_observables=True
        )
        predicted, stuck = self._engine.decode(events)
        return np.asarray((np.packbits(predicted, axis=1, bitorder="little") != actual).any(axis=1)), stuck
