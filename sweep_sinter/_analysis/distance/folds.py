"""Carries a logical error from a model whose loops were cut short back to the whole circuit."""

from typing import NamedTuple

import numpy as np
import stim

from sweep_sinter._analysis.places import explained, targets_text
from sweep_sinter._dem.flat import Model
from sweep_sinter._util.gf2 import members
from sweep_sinter._util.sparse import row_lists, row_weights


class _Cut(NamedTuple):
    """Iterations that were taken out of one of the circuit's loops."""

    fold: int
    instruction: int
    iterations: int
    body: stim.Circuit


def after_gaps(model: Model, errors: np.ndarray) -> np.ndarray | None:
    """Booleans, (errors, folds): which errors come after the iterations that each fold leaves out.

    Those iterations must go into a gap that no error bridges, or the errors would no longer cancel. It is
    None if some fold has no gap, as when the errors run from one end of the experiment to the other.
    """
    firsts = model.first_detectors[errors]
    stops = firsts + model.spans[errors]
    is_after = np.ones((len(errors), len(model.folds)), bool)
    for k, fold in enumerate(model.folds):
        places = np.append(fold.start, stops[(stops > fold.start) & (stops <= fold.stop)])
        begun = np.searchsorted(np.sort(firsts), places, side="left")
        ended = np.searchsorted(np.sort(stops), places, side="right")
        gaps = places[begun == ended]
        if not len(gaps):
            return None
        is_after[:, k] = firsts >= gaps.max()
    is_after[row_weights(model.symptoms[errors]) == 0] = True
    return is_after


def explained_in_full(circuit: stim.Circuit, model: Model, errors: np.ndarray) -> list[stim.ExplainedError]:
    """Stim's explanations of a logical error of the model, as they read in the whole circuit.

    Stim would run through every iteration of each loop, so it is given a circuit that is cut short too.
    """
    is_after = after_gaps(model, errors)
    assert is_after is not None
    short, cuts = _shortened(circuit, model)
    skipped = np.array([fold.stride * fold.skipped for fold in model.folds], np.int64)
    is_cut = np.isin(np.arange(len(skipped)), [cut.fold for cut in cuts])
    symptoms, flips = model.symptoms[errors].sorted_indices(), model.flips[errors].tolist()

    def detectors_with(shifts: np.ndarray) -> list[list[int]]:
        return [[d + shift for d in row] for row, shift in zip(row_lists(symptoms), shifts.tolist())]

    texts = list(map(targets_text, detectors_with(is_after @ (skipped * ~is_cut)), flips))
    found = explained(short, texts)
    true_detectors = detectors_with(is_after @ skipped)
    coords = circuit.get_detector_coordinates(only={d for row in true_detectors for d in row})
    result = []
    for text, detectors, mask, own_is_after in zip(texts, true_detectors, flips, is_after):
        terms = [(stim.target_relative_detector_id(d), coords[d]) for d in detectors]
        terms += [(stim.target_logical_observable_id(k), []) for k in members(mask)]
        places = found[text].circuit_error_locations
        for cut in cuts:
            places = [_restored(place, cut, own_is_after[cut.fold]) for place in places]
        result.append(
            stim.ExplainedError(
                dem_error_terms=[stim.DemTargetWithCoords(*term) for term in terms],
                circuit_error_locations=places,
            )
        )
    return result


def _shortened(circuit: stim.Circuit, model: Model) -> tuple[stim.Circuit, list[_Cut]]:
    """Leaves out the iterations that the model does, where they are those of an outermost loop."""
    if not model.folds:
        return circuit, []
    starts = model.true_numbers(np.array([fold.start for fold in model.folds])).tolist()
    short, cuts, done = stim.Circuit(), [], 0
    for instruction, loop in enumerate(circuit):
        if not isinstance(loop, stim.CircuitRepeatBlock):
            continue
        body, first = loop.body_copy(), circuit[:instruction].num_detectors
        for k, (fold, start) in enumerate(zip(model.folds, starts)):
            is_inside = first <= start < first + loop.repeat_count * body.num_detectors
            if is_inside and fold.stride % body.num_detectors == 0:
                cuts.append(_Cut(k, instruction, fold.skipped * fold.stride // body.num_detectors, body))
                short += circuit[done:instruction]
                short.append(stim.CircuitRepeatBlock(loop.repeat_count - cuts[-1].iterations, body))
                done = instruction + 1
    short += circuit[done:]
    # A loop's SHIFT_COORDS moves the qubits that are given coordinates after it.
    if short.get_final_qubit_coordinates() != circuit.get_final_qubit_coordinates():
        return circuit, []
    return short, cuts


def _restored(place: stim.CircuitErrorLocation, cut: _Cut, is_after: bool) -> stim.CircuitErrorLocation:
    """The place once the iterations are put back. If it is in their loop, `is_after` says on which side."""
    frames = list(place.stack_frames)
    instruction = frames[0].instruction_offset
    is_moved = instruction > cut.instruction or (instruction == cut.instruction and is_after)
    earlier = cut.iterations if is_moved else 0
    if instruction == cut.instruction:
        frames[0] = _frame_with(frames[0], more_repetitions=cut.iterations)
        frames[1] = _frame_with(frames[1], more_iterations=earlier)
    flipped = place.flipped_measurement
    if flipped is None:  # Stim's constructor would take None for measurement 0.
        flipped = stim.FlippedMeasurement(record_index=None, observable=[])
    else:
        flipped = stim.FlippedMeasurement(
            record_index=flipped.record_index + earlier * cut.body.num_measurements,
            observable=flipped.observable,
        )
    return stim.CircuitErrorLocation(
        tick_offset=place.tick_offset + earlier * cut.body.num_ticks,
        flipped_pauli_product=place.flipped_pauli_product,
        flipped_measurement=flipped,
        instruction_targets=place.instruction_targets,
        stack_frames=frames,
    )


def _frame_with(
    frame: stim.CircuitErrorLocationStackFrame, more_repetitions: int = 0, more_iterations: int = 0
) -> stim.CircuitErrorLocationStackFrame:
    return stim.CircuitErrorLocationStackFrame(
        instruction_offset=frame.instruction_offset,
        iteration_index=frame.iteration_index + more_iterations,
        instruction_repetitions_arg=frame.instruction_repetitions_arg + more_repetitions,
    )
