"""What `sweep-sinter inspect` says of a model."""

import re
from typing import Any

import stim

from sweep_sinter._decoders.correlated.plan import plan
from sweep_sinter._decoders.match_repair import check_repairable
from sweep_sinter._dem.flat import Model, flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._io.models import model_of_circuit
from sweep_sinter._recognition.description import describe
from sweep_sinter._recognition.experiment import NO_OBSERVABLES, Experiment, read_experiment
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._sinter.registry import sinter_decoders
from sweep_sinter._util.gf2 import members

FOR_ANY_MODEL = ["bp-sweep-correlated", "bp-sweep-correlated-fused", "bp-sweep-correlated-confidence"]


def report(source: stim.Circuit | stim.DetectorErrorModel) -> dict[str, Any]:
    """A model that no decoder takes gets a report too, with the reason."""
    found: dict[str, Any] = {
        "recognised": False,
        "detectors": source.num_detectors,
        "remarks": [] if source.num_observables else [NO_OBSERVABLES],
    }
    try:
        dem = _model_of(source)
        experiment = read_experiment(dem)
    except Refusal as refusal:
        found |= {"stage": refusal.stage.name.lower(), "reason": refusal.reason, "evidence": refusal.evidence}
        if refusal.stage == RecognitionStage.MODEL:
            return found | {"decoders": [], "stages": []}
        return found | {"decoders": FOR_ANY_MODEL, "stages": _stages(flatten(parse(dem), shorten=True), None)}
    except ValueError as error:  # There is no model, or it is past a limit.
        named = re.search(r"\b[DL]\d+\b", str(error))
        found |= {"stage": "model", "reason": str(error), "evidence": named and named[0]}
        return found | {"decoders": [], "stages": []}
    refused = _objections(experiment)
    return {
        **found,
        "recognised": True,
        **describe(experiment, dem.num_observables),
        "decoders": [name for name in sinter_decoders() if name not in refused],
        "refused": refused,
        "stages": _stages(experiment.model, experiment),
    }


def refusals(source: stim.Circuit | stim.DetectorErrorModel) -> dict[str, str]:
    """The reason for each of our decoders that refuses this circuit or model, by the decoder's name."""
    try:
        experiment = read_experiment(_model_of(source))
    except ValueError as error:
        return _all_refusals(error)
    return _objections(experiment)


def _model_of(source: stim.Circuit | stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    return model_of_circuit(source) if isinstance(source, stim.Circuit) else source


def _all_refusals(error: ValueError) -> dict[str, str]:
    if not isinstance(error, Refusal):
        return dict.fromkeys(sinter_decoders(), str(error))
    taking = [] if error.stage == RecognitionStage.MODEL else FOR_ANY_MODEL
    return {name: error.reason for name in sinter_decoders() if name not in taking}


def _objections(experiment: Experiment) -> dict[str, str]:
    return {name: reason for name in sinter_decoders() if (reason := _objection(name, experiment))}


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
        elif name == "sweep-match":
            if experiment.loops is not None:
                experiment.loops.for_sweeping()
        elif name not in FOR_ANY_MODEL:
            experiment.loops_only()
    except Refusal as refusal:
        return refusal.reason
    return None
