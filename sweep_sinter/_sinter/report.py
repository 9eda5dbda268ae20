"""What `sweep-sinter inspect` says of a model, as JSON and as text, and which decoders refuse it."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any, TypeAlias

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

_UNSEEN = "not shown by this model"

Source: TypeAlias = stim.Circuit | stim.DetectorErrorModel


def refusals(source: Source) -> dict[str, str]:
    """The reason for each of our decoders that refuses this circuit or model, by the decoder's name."""
    return _refusals(_read(source)[1])


def report(source: Source) -> dict[str, Any]:
    """A model that no decoder takes gets a report too, with the reason."""
    dem, outcome = _read(source)
    refused = _refusals(outcome)
    decoders = [name for name in sinter_decoders() if name not in refused]
    found: dict[str, Any] = {
        "recognised": isinstance(outcome, Experiment),
        "detectors": source.num_detectors,
        "remarks": [] if source.num_observables else [NO_OBSERVABLES],
    }
    if isinstance(outcome, Experiment):
        found |= describe(outcome, source.num_observables)
        return found | {"decoders": decoders, "refused": refused, "stages": _stages(outcome.model, outcome)}
    found |= {"stage": outcome.stage.name.lower(), "reason": outcome.reason, "evidence": outcome.evidence}
    stages = _stages(flatten(parse(dem), shorten=True), None) if decoders else []
    return found | {"decoders": decoders, "stages": stages}


def _read(source: Source) -> tuple[stim.DetectorErrorModel | None, Experiment | Refusal]:
    dem = None
    try:
        dem = model_of_circuit(source) if isinstance(source, stim.Circuit) else source
        return dem, read_experiment(dem)
    except Refusal as refusal:
        return dem, refusal
    except ValueError as error:  # There is no model, or it is past a limit.
        named = re.search(r"\b[DL]\d+\b", str(error))
        return dem, Refusal(RecognitionStage.MODEL, str(error), named[0] if named else None)


def _refusals(outcome: Experiment | Refusal) -> dict[str, str]:
    return {name: refusal.reason for name in sinter_decoders() if (refusal := _refusal(name, outcome))}


def _refusal(name: str, outcome: Experiment | Refusal) -> Refusal | None:
    needs_no_lattice = name.startswith("bp-sweep-correlated")
    if isinstance(outcome, Refusal):
        return None if needs_no_lattice and outcome.stage != RecognitionStage.MODEL else outcome
    try:
        if name == "match-repair":
            check_repairable(outcome.loops_only())
        elif name == "sweep-match":
            if outcome.loops is not None:
                outcome.loops.for_sweeping()
        elif not needs_no_lattice:
            outcome.loops_only()
    except Refusal as refusal:
        return refusal
    return None


def _stages(model: Model, experiment: Experiment | None) -> list[dict[str, list[str]]]:
    """Those of bp-sweep-correlated, for each of its parts."""
    return [
        {
            "observables": [f"L{k}" for k in members(part.observables)],
            "stages": [stage.value for stage in part.stages],
        }
        for part in plan(model, experiment, with_opinions=True)
    ]


def as_text(found: dict[str, Any]) -> str:
    """A report, as a label and a paragraph for each fact."""
    lines = []
    for label, value in _rows(found):
        lines += textwrap.wrap(f"{label:<12}{value}", 110, subsequent_indent=" " * 12, break_on_hyphens=False)
    return "\n".join(lines)


def _rows(found: dict[str, Any]) -> Iterator[tuple[str, object]]:
    if found["recognised"]:
        yield from _code_rows(found)
    else:
        yield "stopped at", f"the {found['stage']} stage"
        yield "reason", found["reason"]
        yield "evidence", found["evidence"] or "none"
    yield "decoders", ", ".join(found["decoders"]) or "none"
    for reason in dict.fromkeys(found.get("refused", {}).values()):
        yield "refused by", f"{_keys_with(found['refused'], reason)}: {reason}"
    for part in found["stages"]:
        observables = ", ".join(part["observables"]) or "no observable"
        yield "stages", f"of bp-sweep-correlated, for {observables}: {', '.join(part['stages'])}"
    for remark in found["remarks"]:
        yield "note", remark


def _code_rows(found: dict[str, Any]) -> Iterator[tuple[str, object]]:
    for key in "lattice", "shape", "periods", "qubits", "rounds", "noise":
        if key != "periods":
            yield key, _UNSEEN if found[key] is None else found[key]
        elif found[key]:
            yield key, " ".join(str(tuple(period)) for period in found[key])
    yield "found from", f"the {found['found_from']}"
    if found["left_out_checks"]:
        yield "left out", f"{found['left_out_checks']} checks, which are products of the others"
    if found["thin_walls"]:
        yield "walls", "one check thick, where cluster growth has to finish what the sweep rule cannot"
    for sector in "loops", "points":
        if names := _keys_with(found["observables"], sector):
            yield sector, f"predict {names}"


def _keys_with(table: dict[str, str], wanted: str) -> str:
    return ", ".join(key for key, value in table.items() if value == wanted)
