"""Users' circuits and detector error models."""

import re

import stim

from sweep_sinter._io.dialect import ADDED_HEAD, ONLY_COLLECTED
from sweep_sinter._io.files import Path, expand_one, read_text
from sweep_sinter._io.limits import check_loops


def read_circuit(path: Path) -> stim.Circuit:
    return circuit_from_text(checked_text(path), path)


def circuit_from_text(text: str, path: Path) -> stim.Circuit:
    if ADDED_HEAD.search(text):
        raise ValueError(f"{path} {ONLY_COLLECTED}")
    try:
        return stim.Circuit(text)
    except (ValueError, IndexError) as error:
        raise ValueError(f"{path} is not a Stim circuit: {brief(error)}.") from error


def read_dem(path: Path) -> stim.DetectorErrorModel:
    text = checked_text(path)
    try:
        return stim.DetectorErrorModel(text)
    except (ValueError, IndexError) as error:
        raise ValueError(
            f"{path} is not a detector error model: {brief(error)}. "
            "Make one from a circuit with `stim analyze_errors --fold_loops --in CIRCUIT --out MODEL`."
        ) from error


def checked_text(path: Path) -> str:
    text = read_text(expand_one(path))
    if not text.strip():
        raise ValueError(f"{path} is empty. Check the program that wrote it.")
    try:
        check_loops(text)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return text + "\n"


def read_either(path: Path) -> stim.Circuit | stim.DetectorErrorModel:
    """Goes by the content. If it is neither, the error is for the kind that the name suggests."""
    first, second = (
        (read_dem, read_circuit) if str(path).lower().endswith(".dem") else (read_circuit, read_dem)
    )
    try:
        return first(path)
    except ValueError as error:
        try:
            return second(path)
        except ValueError:
            raise error from None


def checked_circuit(circuit: object) -> stim.Circuit:
    if not isinstance(circuit, stim.Circuit):
        if not isinstance(circuit, str) and ADDED_HEAD.search(str(circuit)):
            raise ValueError(f"The circuit {ONLY_COLLECTED}")
        advice = " Call its to_stim()." if hasattr(circuit, "to_stim") else ""
        raise ValueError(f"Expected a stim.Circuit, not a {type(circuit).__name__}.{advice}")
    check_loops(str(circuit))
    return circuit


def model_of_circuit(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The model that sinter would give a decoder, without its `^` marks."""
    try:
        return circuit.detector_error_model(approximate_disjoint_errors=True)
    except ValueError as error:
        culprits = list(dict.fromkeys(re.findall(r"(?m)^ +([DL]\d+)\b", str(error))))
        where = f" See {', '.join(culprits[:5])}." if culprits else ""
        raise ValueError(f"Stim cannot make an error model of the circuit: {brief(error)}.{where}") from error


def brief(error: Exception) -> str:
    return str(error).split("\n")[0][:200].rstrip(".")
