"""What `sweep-sinter inspect` says of a model."""

from typing import Any

import stim

from sweep_sinter._matching.repair import check_repairable
from sweep_sinter._plugin.correlated import check_fusable
from sweep_sinter._plugin.registry import sinter_decoders
from sweep_sinter._recognition.description import describe
from sweep_sinter._recognition.experiment import Experiment, read_experiment
from sweep_sinter._recognition.refusal import Refusal, Stage


def report(dem: stim.DetectorErrorModel) -> dict[str, Any]:
    counts = {"detectors": dem.num_detectors}
    try:
        experiment = read_experiment(dem)
    except Refusal as refusal:
        stop = {"stage": refusal.stage.name.lower(), "reason": refusal.reason, "evidence": refusal.evidence}
        fallbacks = [
            name for name in sinter_decoders() if "correlated" in name and refusal.stage > Stage.MODEL
        ]
        return {"recognised": False, **counts, **stop, "decoders": fallbacks}
    reasons = {name: _objection(name, experiment) for name in sinter_decoders()}
    return {
        "recognised": True,
        **counts,
        **describe(experiment, dem.num_observables),
        "decoders": [name for name, reason in reasons.items() if reason is None],
        "refused": {name: reason for name, reason in reasons.items() if reason is not None},
    }


def _objection(name: str, experiment: Experiment) -> str | None:
    try:
        if name == "match-repair":
            check_repairable(experiment.loops_only())
        elif name == "bp-sweep-correlated-fused":
            check_fusable(experiment)
        elif name not in ("sweep-match", "bp-sweep-correlated"):
            experiment.loops_only()
    except Refusal as refusal:
        return refusal.reason
    return None
