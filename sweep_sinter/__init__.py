"""Circuits and fast decoders for toric codes and other CSS codes, for Stim and sinter."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sweep_sinter._analysis.distance.distance import circuit_distance as circuit_distance
    from sweep_sinter._analysis.plots.thresholds import plot_thresholds as plot_thresholds
    from sweep_sinter._analysis.schedules.search import find_schedule as find_schedule
    from sweep_sinter._analysis.search.search import search_thresholds as search_thresholds
    from sweep_sinter._analysis.splitting.estimator import estimate_failure_rate as estimate_failure_rate
    from sweep_sinter._analysis.splitting.result import RateEstimate as RateEstimate
    from sweep_sinter._analysis.thresholds.fit import ThresholdFit as ThresholdFit
    from sweep_sinter._analysis.thresholds.fit import fit_thresholds as fit_thresholds
    from sweep_sinter._circuits.gates.circuit import GateCircuit as GateCircuit
    from sweep_sinter._circuits.logical import LogicalCircuit as LogicalCircuit
    from sweep_sinter._circuits.memory import circuit_from_checks as circuit_from_checks
    from sweep_sinter._circuits.memory import memory_circuit as memory_circuit
    from sweep_sinter._circuits.noise.insertion import with_noise as with_noise
    from sweep_sinter._codes.causal import CausalCode as CausalCode
    from sweep_sinter._codes.gates.gate import transversal_gate as transversal_gate
    from sweep_sinter._codes.lattices.families import causal_code as causal_code
    from sweep_sinter._codes.matrices import css_code as css_code
    from sweep_sinter._collection.collect import collect as collect
    from sweep_sinter._decoders.correlated.stream import BpSweepCorrelatedStream as BpSweepCorrelatedStream
    from sweep_sinter._decoders.sweep.stream import SweepStream as SweepStream
    from sweep_sinter._sinter.bp_sweep import BpSweepDecoder as BpSweepDecoder
    from sweep_sinter._sinter.bp_sweep import BpSweepSampler as BpSweepSampler
    from sweep_sinter._sinter.correlated import BpSweepCorrelatedDecoder as BpSweepCorrelatedDecoder
    from sweep_sinter._sinter.correlated import BpSweepCorrelatedSampler as BpSweepCorrelatedSampler
    from sweep_sinter._sinter.registry import plain_sinter_decoders as plain_sinter_decoders
    from sweep_sinter._sinter.registry import sinter_decoders as sinter_decoders
    from sweep_sinter._sinter.sweep import SweepDecoder as SweepDecoder
    from sweep_sinter._sinter.sweep import SweepSampler as SweepSampler

__version__ = "0.5.0.dev0"

# Names load on first use, so that `sweep-sinter --help` does not wait for numba and sinter.
_HOMES = {
    "BpSweepCorrelatedDecoder": "_sinter.correlated",
    "BpSweepCorrelatedSampler": "_sinter.correlated",
    "BpSweepCorrelatedStream": "_decoders.correlated.stream",
    "BpSweepDecoder": "_sinter.bp_sweep",
    "BpSweepSampler": "_sinter.bp_sweep",
    "CausalCode": "_codes.causal",
    "GateCircuit": "_circuits.gates.circuit",
    "LogicalCircuit": "_circuits.logical",
    "RateEstimate": "_analysis.splitting.result",
    "SweepDecoder": "_sinter.sweep",
    "SweepSampler": "_sinter.sweep",
    "SweepStream": "_decoders.sweep.stream",
    "ThresholdFit": "_analysis.thresholds.fit",
    "causal_code": "_codes.lattices.families",
    "circuit_distance": "_analysis.distance.distance",
    "circuit_from_checks": "_circuits.memory",
    "collect": "_collection.collect",
    "css_code": "_codes.matrices",
    "estimate_failure_rate": "_analysis.splitting.estimator",
    "find_schedule": "_analysis.schedules.search",
    "fit_thresholds": "_analysis.thresholds.fit",
    "memory_circuit": "_circuits.memory",
    "plain_sinter_decoders": "_sinter.registry",
    "plot_thresholds": "_analysis.plots.thresholds",
    "search_thresholds": "_analysis.search.search",
    "sinter_decoders": "_sinter.registry",
    "transversal_gate": "_codes.gates.gate",
    "with_noise": "_circuits.noise.insertion",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
