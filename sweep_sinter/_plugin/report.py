"""What `sweep-sinter inspect` says of a model."""

from typing import Any

import stim

from sweep_sinter._algebra.gf2 import members
from sweep_sinter._correlated.plan import plan
from sweep_sinter._matching.repair import check_repairable
from sweep_sinter._model.flat import Model, flatten
from sweep_sinter._model.parse import parse
from sweep_sinter._plugin.registry import sinter_decoders
from sweep_sinter._recognition.description import describe
from sweep_sinter._recognition.experiment import Experiment, read_experiment
from sweep_sinter._recognition.refusal import Refusal, Stage

FOR_ANY_MODEL = ["bp-sweep-correlated", "bp-sweep-correlated-fused"]


def report(dem: stim.DetectorErrorModel) -> dict[str, Any]:
    counts = {"detectors": dem.num_detectors}
    try:
        experiment = read_experiment(dem)
    except Refusal as refusal:
        stop = {"stage": refusal.stage.name.lower(), "reason": refusal.reason, "evidence": refusal.evidence}
        if refusal.stage == Stage.MODEL:
            return {"recognised": False, **counts, **stop, "decoders": [], "stages": []}
        stages = _stages(flatten(parse(dem), shorten=True), None)
        return {"recognised": False, **counts, **stop, "decoders": FOR_ANY_MODEL, "stages": stages}
    reasons = {name: _objection(name, experiment) for name in sinter_decoders()}
    return {
        "recognised": True,
        **counts,
        **describe(experiment, dem.num_observables),
        "decoders": [name for name, reason in reasons.items() if reason is None],
        "refused": {name: reason for name, reason in reasons.items() if reason is not None},
        "stages": _stages(experiment.model, experiment),
    }


def _stages(model: Model, experiment: Experiment | None) -> list[dict[str, list[str]]]:
    """Those of bp-sweep-correlated, for each of its parts."""
    return [
        {
            "observables": [f"L{k}" for k in members(part.observables)],
            "stages": [stage.value for stage in part.stages],
        }
        for part in plan(model, experiment, with_opinions=True)
    ]


def _objection(name: str, experiment: Experiment) -> str | None:
    try:
        if name == "match-repair":
            check_repairable(experiment.loops_only())
        elif name not in ("sweep-match", *FOR_ANY_MODEL):
            experiment.loops_only()
    except Refusal as refusal:
        return refusal.reason
    return None
