"""A decoder that must settle a preparation from its one round of checks, before it sees any readout."""

import numpy as np
import sinter
import stim

import sweep_sinter
from studies.tools.matrices import matrices, parities

X_KINDS = 0, 2  # The second coordinate of the detectors of X checks, and of their metachecks.
PRIOR = 0.05  # The same for every qubit at a readout, so that the decoder seeks the lightest correction.


class CommittedFrame(sinter.Decoder):
    """For blocks of one code that have one round, then any CNOTs, and then a readout in X.

    The first round's detectors alone fix the value that each X check is taken to have. Then each block's
    readout is decoded by itself, as by parties far apart. A decoder that saw everything at once would learn
    the checks' values from the readouts, and so would not test the preparation.
    """

    def __init__(self, codes: list) -> None:
        self._codes = {code.hx.shape[0]: code for code in codes}

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        coords = np.array(list(dem.get_detector_coordinates().values()), int)
        checks = coords[coords[:, 3] == 1, 0].max() + 1
        return _CompiledCommittedFrame(dem, coords, self._codes[checks])


class _CompiledCommittedFrame(sinter.CompiledDecoder):
    def __init__(self, dem: stim.DetectorErrorModel, coords: np.ndarray, code) -> None:
        _, kinds, blocks, rounds = coords.T
        self._checks, self._observables, priors = matrices(dem)
        self._early = np.flatnonzero(np.isin(kinds, X_KINDS) & (rounds == 0))
        self._readouts = [np.flatnonzero((blocks == block) & (rounds == 1)) for block in np.unique(blocks)]
        self._logicals = code.lx
        decoder = sweep_sinter.BpSweepCorrelatedDecoder()
        self._first = decoder.compile_decoder_for_check_matrix(self._checks[self._early], priors)
        self._second = decoder.compile_decoder_for_check_matrix(code.hx, PRIOR, observables=code.lx)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        count = self._checks.shape[0]
        events = np.unpackbits(bit_packed_detection_event_data, axis=1, count=count, bitorder="little")
        errors = self._first.decode_batch(events[:, self._early])
        events, flips = events ^ parities(self._checks, errors), parities(self._observables, errors)
        for readout in self._readouts:
            flips ^= parities(self._logicals, self._second.decode_batch(events[:, readout]))
        return np.packbits(flips, axis=1, bitorder="little")
