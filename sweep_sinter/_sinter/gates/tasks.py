"""Turns a task with a `GateCircuit` into one that the usual samplers take."""

import copy

import numpy as np
import sinter
import stim

from sweep_sinter._circuits.gates.circuit import DETECT
from sweep_sinter._sinter.gates.corrected import CorrectedShots
from sweep_sinter._sinter.gates.xtim_shots import XtimShots

_MATCHERS = "pymatching", "pymatching-correlated", "fusion_blossom"


def gate_strong_id(task: sinter.Task) -> str:
    """The model follows from the circuit, and so is left out."""
    named = copy.copy(task)
    named.detector_error_model = stim.DetectorErrorModel()
    return named.strong_id()


def simulated_task(task: sinter.Task) -> sinter.Task:
    """Its circuit is an exact simulator, and its model is the one for the last decoder."""
    if task.detector_error_model is not None:
        raise ValueError("A task with T or CCZ gates gets its error model from its circuit. Give it none.")
    if task.decoder in _MATCHERS:
        raise ValueError(
            f"{task.decoder} would ignore the errors of T and CCZ gates, which flip over two detectors. Use "
            "bp-sweep-correlated."
        )
    circuit = task.circuit
    shots = XtimShots(circuit) if circuit.correction is None else CorrectedShots(circuit)
    mask = np.zeros(-(-shots.num_detectors // 8), np.uint8)
    if circuit.correction == DETECT:
        mask = np.packbits(np.ones(shots.num_detectors, bool), bitorder="little")
    elif task.postselection_mask is not None:
        own = np.unpackbits(task.postselection_mask, count=circuit.num_detectors, bitorder="little")
        mask[: len(task.postselection_mask)] = np.packbits(own, bitorder="little")
    return sinter.Task(
        circuit=shots,
        detector_error_model=shots.detector_error_model(),
        postselection_mask=mask if mask.any() else None,
        postselected_observables_mask=task.postselected_observables_mask,
    )
