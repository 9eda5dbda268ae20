"""Exact shots of a circuit with T or CCZ gates and no decoder in the middle, from xtim."""

from typing import Any

import stim

from sweep_sinter._circuits.gates.circuit import GateCircuit
from sweep_sinter._circuits.gates.sections import refusal


class XtimShots:
    """It stands in for a `stim.Circuit`."""

    def __init__(self, circuit: GateCircuit) -> None:
        try:
            import xtim
        except ImportError:
            raise ValueError(
                "A circuit of your own with T or CCZ gates needs xtim, on Python 3.11 or later: "
                "pip install xtim"
            ) from None
        self.num_detectors, self.num_observables = circuit.num_detectors, circuit.num_observables
        try:
            own = xtim.Circuit(str(circuit))
            self._sampler = own.compile_detector_sampler()
            # By default, xtim leaves out the gates' errors that flip more than two detectors.
            self._model = own.detector_error_model(clifford_cutoff=None, approximate_disjoint_errors=True)
        except xtim.XtimError as error:
            raise refusal(f"xtim says: {error}") from error

    def compile_detector_sampler(self) -> Any:
        return self._sampler

    def detector_error_model(self) -> stim.DetectorErrorModel:
        return self._model
