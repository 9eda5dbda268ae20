"""Fast local decoders for 3D and 4D toric codes, for Stim and sinter."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sweep_sinter._circuits.from_checks import circuit_from_checks
    from sweep_sinter._circuits.memory import memory_circuit
    from sweep_sinter._codes.causal import CausalCode
    from sweep_sinter._collection.collect import collect
    from sweep_sinter._fits.thresholds import ThresholdFit, fit_thresholds
    from sweep_sinter._lattices.families import causal_code
    from sweep_sinter._pictures.threshold_plot import plot_thresholds
    from sweep_sinter._plugin.bp import BpSweepDecoder, BpSweepSampler
    from sweep_sinter._plugin.correlated import BpSweepCorrelatedDecoder, BpSweepCorrelatedSampler
    from sweep_sinter._plugin.registry import sinter_decoders
    from sweep_sinter._plugin.sampler import SweepSampler
    from sweep_sinter._plugin.sweep import SweepDecoder
    from sweep_sinter._rare.estimate import estimate_failure_rate
    from sweep_sinter._rare.result import RateEstimate
    from sweep_sinter._search.search import search_thresholds
    from sweep_sinter._sweep.stream import SweepStream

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
    "BpSweepCorrelatedDecoder": "_plugin.correlated",
    "BpSweepCorrelatedSampler": "_plugin.correlated",
    "BpSweepDecoder": "_plugin.bp",
    "BpSweepSampler": "_plugin.bp",
    "CausalCode": "_codes.causal",
    "RateEstimate": "_rare.result",
    "SweepDecoder": "_plugin.sweep",
    "SweepSampler": "_plugin.sampler",
    "SweepStream": "_sweep.stream",
    "ThresholdFit": "_fits.thresholds",
    "causal_code": "_lattices.families",
    "circuit_from_checks": "_circuits.from_checks",
    "collect": "_collection.collect",
    "estimate_failure_rate": "_rare.estimate",
    "fit_thresholds": "_fits.thresholds",
    "memory_circuit": "_circuits.memory",
    "plot_thresholds": "_pictures.threshold_plot",
    "search_thresholds": "_search.search",
    "sinter_decoders": "_plugin.registry",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
