"""Other people's decoders, configured for these codes: `studies.rivals:sinter_decoders` names them.

BP+OSD and Relay-BP use min-sum with the factor 0.8. On the cubic torus at p = q = 0.05 that was about
the fastest of the settings tried, and failed no more often.
"""

import importlib.util

import sinter
import stimbposd


def sinter_decoders() -> dict[str, sinter.Decoder]:
    decoders = {
        "bposd": stimbposd.SinterDecoder_BPOSD(
            bp_method="minimum_sum", ms_scaling_factor=0.8, max_bp_iters=30, osd_method="osd0", osd_order=0
        ),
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
