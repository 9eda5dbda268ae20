"""Other people's decoders: `studies.rivals:sinter_decoders` names them.

Accuracy is compared at their authors' settings. Names that end in `-fast` have cheaper settings, which are
fair for comparing speed and not accuracy.
"""

import importlib.util

import ldpc
import numpy as np
import sinter
import stim
import stimbposd
from scipy import sparse
from stimbposd.dem_to_matrices import detector_error_model_to_check_matrices

TESSERACT, RELAY_BP, BP_OSD = "tesseract-long-beam", "relay-bp-5", "bposd-10"
# The long beam as its authors speed it up, for graphlike models and for colour and bicycle codes.
SPARSE_TESSERACTS = [f"{TESSERACT}-sparsify-{kind}-code-like" for kind in ("surface", "color")]
# Of min-sum. On the cubic torus at p = q = 0.05 it was about the fastest tried, and failed no more often.
SCALING = 0.8
PROPAGATION = {"bp_method": "minimum_sum", "ms_scaling_factor": SCALING, "max_iter": 30}


def merged_matrices(dem: stim.DetectorErrorModel) -> tuple[sparse.csc_matrix, sparse.csc_matrix, np.ndarray]:
    """The checks, the observables and the priors as ldpc's users have them: a column for each syndrome."""
    matrices = detector_error_model_to_check_matrices(dem, allow_undecomposed_hyperedges=True)
    return matrices.check_matrix, matrices.observables_matrix, matrices.priors


def bp_osd_settings(order: int) -> dict:
    return {**PROPAGATION, "osd_method": "osd_cs" if order else "osd0", "osd_order": order}


def bp_osd(checks, priors: np.ndarray | float, order: int) -> ldpc.BpOsdDecoder:
    """It refuses equal columns, as a model with loops has: BP cannot choose between them, and is slowed."""
    columns = sparse.csc_matrix(checks, dtype=np.uint8).sorted_indices()
    count = columns.shape[1]
    if len({own.tobytes() for own in np.split(columns.indices, columns.indptr[1:-1])}) < count:
        raise ValueError("Equal columns are unfair to BP+OSD. Give it those of `merged_matrices`.")
    channel = np.broadcast_to(priors, count).tolist()
    return ldpc.BpOsdDecoder(columns, error_channel=channel, **bp_osd_settings(order))


class BpLsd(sinter.Decoder):
    """ldpc's own plugin goes through files, and builds its decoder again for every batch."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _CompiledBpLsd(dem)


class _CompiledBpLsd(sinter.CompiledDecoder):
    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        checks, self._observables, priors = merged_matrices(dem)
        self._detectors = dem.num_detectors
        self._decoder = ldpc.BpLsdDecoder(checks, error_channel=list(priors), lsd_order=0, **PROPAGATION)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        events = np.unpackbits(
            bit_packed_detection_event_data, axis=1, count=self._detectors, bitorder="little"
        )
        flips = [self._observables @ self._decoder.decode(shot) % 2 for shot in events]
        return np.packbits(np.array(flips, bool), axis=1, bitorder="little")


class RelayBp(sinter.Decoder):
    """relay-bp's own plugin, on a model that is padded with unused detectors to a whole number of bytes.

    It unpacks whole bytes, so with any other number it never sees a shot converge, and runs every leg.
    """

    def __init__(self, **settings) -> None:
        self._settings = settings

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        from relay_bp.stim import SinterDecoder_RelayBP

        padding = stim.DetectorErrorModel(f"detector D{(dem.num_detectors - 1) | 7}")
        return SinterDecoder_RelayBP(**self._settings).compile_decoder_for_dem(dem=padding + dem)


def _bposd(order: int) -> sinter.Decoder:
    settings = bp_osd_settings(order)
    return stimbposd.SinterDecoder_BPOSD(max_bp_iters=settings.pop("max_iter"), **settings)


def sinter_decoders() -> dict[str, sinter.Decoder]:
    decoders = {BP_OSD: _bposd(10), "bposd-fast": _bposd(0), "bplsd-fast": BpLsd()}
    if importlib.util.find_spec("relay_bp"):
        decoders[RELAY_BP] = RelayBp(
            gamma0=0.1,
            pre_iter=80,
            num_sets=300,
            set_max_iter=60,
            gamma_dist_interval=(-0.24, 0.66),
            stop_nconv=5,
        )
        decoders["relay-bp-fast"] = RelayBp(alpha=SCALING, num_sets=20, stop_nconv=1)
    if importlib.util.find_spec("tesseract_decoder"):
        import tesseract_decoder

        presets = tesseract_decoder.make_tesseract_sinter_decoders_dict()
        decoders |= {name: presets[name] for name in (TESSERACT, *SPARSE_TESSERACTS)}
        decoders["tesseract-fast"] = presets["tesseract-short-beam"]
    return decoders
