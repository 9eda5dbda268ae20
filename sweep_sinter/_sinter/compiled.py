"""What every decoder of this package gives sinter."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import numpy as np
import sinter

from sweep_sinter._decoders.sweep.engine import LoopEngine
from sweep_sinter._jit.lanes import WIDE
from sweep_sinter._shots.events import check_events
from sweep_sinter._sinter.engines import Engines
from sweep_sinter._util.arguments import one_of
from sweep_sinter._util.sparse import to_table, transposed


class Engine(Protocol):
    def decode(self, events: np.ndarray, first_shot: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Booleans: the predicted flips (shots, observables), and which shots are stuck (shots,).

        `events` has been checked. `first_shot` is its place in a longer stream, for the tie-breaks.
        """


def checked_on_stuck(on_stuck: str) -> str:
    return one_of("on_stuck", on_stuck, ["guess", "discard"])


OwnEngine = TypeVar("OwnEngine", bound=Engine)


class CompiledDecoder(sinter.CompiledDecoder, Generic[OwnEngine]):
    """It can be pickled, for the workers of a pool. Each then sets up its own tables."""

    _needs_events = False  # Whether it does more with them than its engine's `decode` does.
    _least_part = WIDE  # Of the shots that a thread takes.

    def __init__(self, make_engine: Callable[[], OwnEngine], num_detectors: int, on_stuck: str) -> None:
        self._engines = Engines(make_engine, self._least_part)
        self._num_detectors = num_detectors
        self._discards_stuck = on_stuck == "discard"

    @property
    def _engine(self) -> OwnEngine:
        return self._engines.first

    def _decode(self, events: np.ndarray, first_shot: int = 0, threads: int = 1) -> tuple[np.ndarray, ...]:
        check_events(events, self._num_detectors)
        events = np.asarray(events)
        return self._engines.run(
            lambda engine, part: engine.decode(events[part], first_shot + part.start), len(events), threads
        )

    def _flips_and_discards(self, events: np.ndarray, threads: int) -> tuple[np.ndarray, np.ndarray | None]:
        flips, stuck = self._decode(events, threads=threads)
        return flips, stuck if self._discards_stuck else None

    def decode_shots_bit_packed(
        self, *, bit_packed_detection_event_data: np.ndarray, threads: int = 1
    ) -> np.ndarray:
        """Predicts observable flips.

        Args:
            bit_packed_detection_event_data: uint8, (shots, ceil(detectors / 8)), little-endian bits.
            threads: How many share the shots. The answers do not depend on it.

        Returns:
            uint8, (shots, ceil(observables / 8)). With on_stuck="discard" or a min_confidence there is one
            more byte, which is 1 for a shot to discard.
        """
        flips, discards = self._flips_and_discards(bit_packed_detection_event_data, threads)
        packed = np.packbits(flips, axis=1, bitorder="little")
        return packed if discards is None else np.column_stack([packed, discards.astype(np.uint8)])


class CompiledLoopDecoder(CompiledDecoder[LoopEngine]):
    def predict_corrections(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        """The qubits to flip, as booleans (shots, qubits), for all rounds together.

        For this package's circuits the columns are the data qubits in order. (In 4D with basis="both",
        the Z corrections and then the X.) For others, `qubit_detectors` says which is which.
        """
        check_events(bit_packed_detection_event_data, self._num_detectors)
        with self._engines.lock:
            return self._engine.corrections(np.asarray(bit_packed_detection_event_data))

    def qubit_detectors(self) -> list[list[int]]:
        """For each column of `predict_corrections`, the first round's detectors that its qubit flips."""
        sector = self._engine.sector
        sector = sector if sector.restricted_from is None else sector.restricted_from[0]
        layer, offset = next(iter(sector.timeline))
        detectors = sector.timeline.detectors[layer] + offset
        return [sorted(detectors[row[row >= 0]].tolist()) for row in to_table(transposed(sector.measured))]
