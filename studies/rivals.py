"""Other people's decoders, configured for these codes: `studies.rivals:sinter_decoders` names them.

BP+OSD, BP+LSD and Relay-BP use min-sum with the factor 0.8. On the cubic torus at p = q = 0.05 that was about
the fastest of the settings tried, and failed no more often.
"""

import importlib.util

import ldpc
import numpy as np
import sinter
import stim
import stimbposd
from stimbposd.dem_to_matrices import detector_error_model_to_check_matrices


class BpLsd(sinter.Decoder):
    """ldpc's own plugin goes through files, and builds its decoder again for every batch."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _CompiledBpLsd(dem)


class _CompiledBpLsd(sinter.CompiledDecoder):
    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        matrices = detector_error_model_to_check_matrices(dem, allow_undecomposed_hyperedges=True)
        self._observables, self._detectors = matrices.observables_matrix, dem.num_detectors
        self._decoder = ldpc.BpLsdDecoder(
            matrices.check_matrix,
            error_channel=list(matrices.priors),
            bp_method="minimum_sum",
            ms_scaling_factor=0.8,
            max_iter=30,
            lsd_order=0,
        )

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        events = np.unpackbits(
            bit_packed_detection_event_data, axis=1, count=self._detectors, bitorder="little"
        )
        flips = [self._observables @ self._decoder.decode(shot) % 2 for shot in events]
        return np.packbits(np.array(flips, bool), axis=1, bitorder="little")


def sinter_decoders() -> dict[str, sinter.Decoder]:
    decoders = {
        "bposd": stimbposd.SinterDecoder_BPOSD(
            bp_method="minimum_sum", ms_scaling_factor=0.8, max_bp_iters=30, osd_method="osd0", osd_order=0
        ),
        "bplsd": BpLsd(),
        "bposd-10": stimbposd.SinterDecoder_BPOSD(
            bp_method="minimum_sum", ms_scaling_factor=0.8, max_bp_iters=30, osd_method="osd_cs", osd_order=10
        ),
    }
    if importlib.util.find_spec("relay_bp"):
        from relay_bp.stim import SinterDecoder_RelayBP

        decoders["relay-bp"] = SinterDecoder_RelayBP(alpha=0.8, num_sets=20, stop_nconv=1)
    if importlib.util.find_spec("tesseract_decoder"):
        import tesseract_decoder

        decoders["tesseract"] = tesseract_decoder.make_tesseract_sinter_decoders_dict()[
            "tesseract-short-beam"
        ]
    return decoders
