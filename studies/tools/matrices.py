"""A detector error model as matrices, by Stim's own reading of it."""

import numpy as np
import stim
from scipy.sparse import csr_array

from sweep_sinter._util.sparse import from_lists, transposed


def matrices(source: stim.Circuit | stim.DetectorErrorModel) -> tuple[csr_array, csr_array, np.ndarray]:
    """The checks and the observables, with a column for each error, and the probabilities."""
    is_circuit = isinstance(source, stim.Circuit)
    dem = source.detector_error_model(approximate_disjoint_errors=True) if is_circuit else source
    errors = [line for line in dem.flattened() if line.type == "error"]
    targets = [error.targets_copy() for error in errors]
    checks, observables = (
        transposed(from_lists([[t.val for t in own if is_kind(t)] for own in targets], count))
        for is_kind, count in (
            (stim.DemTarget.is_relative_detector_id, dem.num_detectors),
            (stim.DemTarget.is_logical_observable_id, dem.num_observables),
        )
    )
    return checks, observables, np.array([error.args_copy()[0] for error in errors])


def parities(matrix: csr_array | np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Booleans, (shots, rows of the matrix)."""
    return (matrix @ errors.T.astype(np.uint8)).T % 2 == 1
