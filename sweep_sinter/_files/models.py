"""Users' circuits and detector error models."""

import os

import stim

from sweep_sinter._files.text import read_text

Path = str | os.PathLike[str]


def read_circuit(path: Path) -> stim.Circuit:
    try:
        return stim.Circuit(read_text(path))
    except (ValueError, IndexError) as error:
        raise ValueError(f"{path} is not a Stim circuit: {_brief(error)}.") from error


def read_dem(path: Path) -> stim.DetectorErrorModel:
    try:
        return stim.DetectorErrorModel(read_text(path))
    except (ValueError, IndexError) as error:
        raise ValueError(
            f"{path} is not a detector error model: {_brief(error)}. "
            "Make one from a circuit with `stim analyze_errors --fold_loops --in CIRCUIT --out MODEL`."
        ) from error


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


def model_of_circuit(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The model that sinter would give a decoder, without its `^` marks."""
    try:
        return circuit.detector_error_model(approximate_disjoint_errors=True)
    except ValueError as error:
        raise ValueError(f"Stim cannot make an error model of the circuit: {_brief(error)}.") from error


def _brief(error: Exception) -> str:
    return str(error).split("\n")[0][:200].rstrip(".")
