"""Fast local decoders for 3D and 4D toric codes, for Stim and sinter."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sweep_sinter._analysis.plots.thresholds import plot_thresholds
    from sweep_sinter._analysis.search.search import search_thresholds
    from sweep_sinter._analysis.splitting.estimate import estimate_failure_rate
    from sweep_sinter._analysis.splitting.result import RateEstimate
    from sweep_sinter._analysis.thresholds.fit import ThresholdFit, fit_thresholds
    from sweep_sinter._circuits.from_checks import circuit_from_checks
    from sweep_sinter._circuits.memory import memory_circuit
    from sweep_sinter._codes.causal import CausalCode
    from sweep_sinter._codes.lattices.families import causal_code
    from sweep_sinter._collection.collect import collect
    from sweep_sinter._decoders.sweep.stream import SweepStream
    from sweep_sinter._sinter.bp_sweep import BpSweepDecoder, BpSweepSampler
    from sweep_sinter._sinter.correlated import BpSweepCorrelatedDecoder, BpSweepCorrelatedSampler
    from sweep_sinter._sinter.registry import sinter_decoders
    from sweep_sinter._sinter.sampler import SweepSampler
    from sweep_sinter._sinter.sweep import SweepDecoder

__version__ = "0.3.0"
__all__ = [
    "BpSweepCorrelatedDecoder",
    "BpSweepCorrelatedSampler",
    "BpSweepDecoder",
    "BpSweepSampler",
    "CausalCode",
    "RateEstimate",
    "SweepDecoder",
    "SweepSampler",
    "SweepStream",
    "ThresholdFit",
    "causal_code",
    "circuit_from_checks",
    "collect",
    "estimate_failure_rate",
    "fit_thresholds",
    "memory_circuit",
    "plot_thresholds",
    "search_thresholds",
    "sinter_decoders",
]

# Names load on first use, so that `sweep-sinter --help` does not wait for numba and sinter.
_HOMES = {
    "BpSweepCorrelatedDecoder": "_sinter.correlated",
    "BpSweepCorrelatedSampler": "_sinter.correlated",
    "BpSweepDecoder": "_sinter.bp_sweep",
    "BpSweepSampler": "_sinter.bp_sweep",
    "CausalCode": "_codes.causal",
    "RateEstimate": "_analysis.splitting.result",
    "SweepDecoder": "_sinter.sweep",
    "SweepSampler": "_sinter.sampler",
    "SweepStream": "_decoders.sweep.stream",
    "ThresholdFit": "_analysis.thresholds.fit",
    "causal_code": "_codes.lattices.families",
    "circuit_from_checks": "_circuits.from_checks",
    "collect": "_collection.collect",
    "estimate_failure_rate": "_analysis.splitting.estimate",
    "fit_thresholds": "_analysis.thresholds.fit",
    "memory_circuit": "_circuits.memory",
    "plot_thresholds": "_analysis.plots.thresholds",
    "search_thresholds": "_analysis.search.search",
    "sinter_decoders": "_sinter.registry",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
