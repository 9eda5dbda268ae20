"""The decoders by name. Strong ids cover only the name, so the changelog says when their failures change."""

from typing import Any

import sinter

from sweep_sinter._sinter.bp_sweep import BpSweepDecoder, BpSweepSampler
from sweep_sinter._sinter.confidence import ConfidenceSampler
from sweep_sinter._sinter.correlated import BpSweepCorrelatedDecoder, BpSweepCorrelatedSampler
from sweep_sinter._sinter.matching import MatchRepairDecoder, SweepMatchDecoder
from sweep_sinter._sinter.sampler import PlainDecoder
from sweep_sinter._sinter.sweep import SweepDecoder, SweepSampler

_SWEEP_VARIANTS: dict[str, dict[str, Any]] = {
    "sweep": {},
    "sweep-greedy": {"greedy": True},
    "sweep-x2": {"rate": 2},
    "sweep-x3": {"rate": 3},
}


def named_decoders(seed: int | None = None) -> dict[str, sinter.Decoder]:
    return {
        **{name: SweepDecoder(**options, seed=seed) for name, options in _SWEEP_VARIANTS.items()},
        "sweep-match": SweepMatchDecoder(seed=seed),
        "match-repair": MatchRepairDecoder(seed=seed),
        "bp-sweep": BpSweepDecoder(seed=seed),
        "bp-sweep-correlated": BpSweepCorrelatedDecoder(seed=seed),
        "bp-sweep-correlated-thorough": BpSweepCorrelatedDecoder(effort="thorough", seed=seed),
    }


def sinter_decoders() -> dict[str, sinter.Decoder | sinter.Sampler]:
    """For `sinter collect --custom_decoders_module_function sweep_sinter:sinter_decoders`."""
    fused = {f"{name}-fused": SweepSampler(**options) for name, options in _SWEEP_VARIANTS.items()}
    return {
        **named_decoders(),
        **fused,
        "bp-sweep-fused": BpSweepSampler(),
        "bp-sweep-correlated-fused": BpSweepCorrelatedSampler(),
        "bp-sweep-correlated-confidence": ConfidenceSampler(),
    }


def plain_sinter_decoders() -> dict[str, sinter.Decoder]:
    """The same decoders under the same names, for which sinter has Stim sample.

    They are slower, and are for sinter's `--count_detection_events` and `--count_observable_error_combos`,
    which it refuses for a decoder that samples for itself. The `-fused` and `-confidence` names are left out.
    """
    return {name: PlainDecoder(decoder) for name, decoder in named_decoders().items()}
