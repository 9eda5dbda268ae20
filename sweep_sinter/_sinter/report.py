"""What `sweep-sinter inspect` says of a model, as JSON and as text, and which decoders refuse it."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any, TypeAlias

import stim

from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.match_repair import check_repairable
from sweep_sinter._dem.parse import parse
from sweep_sinter._io.models import model_of_circuit
from sweep_sinter._recognition.description import describe
from sweep_sinter._recognition.experiment import NO_OBSERVABLES, Experiment, read_experiment
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._sinter.registry import sinter_decoders

_UNSEEN = "not shown by this model"

Source: TypeAlias = stim.Circuit | stim.DetectorErrorModel


def refusals(source: Source) -> dict[str, str]:
    """The reason for each of our decoders that refuses this circuit or model, by the decoder's name."""
    return _refusals(*_read(source))


def report(source: Source) -> dict[str, Any]:
    """A model that no decoder takes gets a report too, with the reason."""
    dem, outcome = _read(source)
    refused = _refusals(dem, outcome)
    stages = [] if dem is None else CorrelatedEngine(parse(dem), None, Options(), None).stages()
    decoders = [name for name in sinter_decoders() if name not in refused]
    found: dict[str, Any] = {
        "recognised": isinstance(outcome, Experiment),
        "detectors": source.num_detectors,
        "remarks": [] if source.num_observables else [NO_OBSERVABLES],
    }
    if isinstance(outcome, Experiment):
        found |= describe(outcome, source.num_observables)
        return found | {"decoders": decoders, "refused": refused, "stages": stages}
    found |= {"stage": outcome.stage.name.lower(), "reason": outcome.reason, "evidence": outcome.evidence}
    return found | {"decoders": decoders, "stages": stages}


def _read(source: Source) -> tuple[stim.DetectorErrorModel | None, Experiment | Refusal]:
    """The model is None if no decoder can take it."""
    try:
        dem = model_of_circuit(source) if isinstance(source, stim.Circuit) else source
        return dem, read_experiment(dem)
    except Refusal as refusal:
        return dem if dem.num_detectors else None, refusal
    except ValueError as error:  # There is no model, or it is past a limit.
        named = re.search(r"\b[DL]\d+\b", str(error))
        return None, Refusal(RecognitionStage.MODEL, str(error), named[0] if named else None)


def _refusals(dem: stim.DetectorErrorModel | None, outcome: Experiment | Refusal) -> dict[str, str]:
    """bp-sweep-correlated needs nothing but a model."""
    names = [name for name in sinter_decoders() if dem is None or not name.startswith("bp-sweep-correlated")]
    return {name: refusal.reason for name in names if (refusal := _refusal(name, outcome))}


def _refusal(name: str, outcome: Experiment | Refusal) -> Refusal | None:
    if isinstance(outcome, Refusal):
        return outcome
    try:
        if name == "match-repair":
            check_repairable(outcome.loops_only())
        elif name == "sweep-match":
            if outcome.loops is not None:
                outcome.loops.for_sweeping()
        else:
            outcome.loops_only()
    except Refusal as refusal:
        return refusal
    return None


def as_text(found: dict[str, Any]) -> str:
    """A report, as a label and a paragraph for each fact."""
    lines = []
    for label, value in _rows(found):
        lines += textwrap.wrap(f"{label:<12}{value}", 110, subsequent_indent=" " * 12, break_on_hyphens=False)
    return "\n".join(lines)


def _rows(found: dict[str, Any]) -> Iterator[tuple[str, object]]:
    """The decoders come first. Where recognition stopped, its cause is known but not its cure."""
    yield "decoders", ", ".join(found["decoders"]) or "none"
    if found["recognised"]:
        yield from _code_rows(found)
    elif found["decoders"]:
        cause = re.split(r"(?<=\.) (?=[A-Z])", found["reason"])[0]
        yield "lattice", "none was recognised, which these decoders do not need"
        yield "the others", f"cannot take this model. At the {found['stage']} stage: {cause}"
    else:
        yield "reason", f"At the {found['stage']} stage: {found['reason']}"
    for reason in dict.fromkeys(found.get("refused", {}).values()):
        yield "refused by", f"{_keys_with(found['refused'], reason)}: {reason}"
    if found["stages"]:
        yield "stages", f"of bp-sweep-correlated: {'; '.join(found['stages'])}"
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
