"""The Matrix Market format. SciPy reads it, after checks on what SciPy would pass over."""

import io
import re
from typing import Any

import scipy.io

from sweep_sinter._io.matrices.text import lines_of

_VALUES = {"pattern": [], "integer": [r"[-+]?\d+(\.0*)?"]}
_REAL = [r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"]


def from_matrix_market(text: str) -> Any:
    """Files of quantum codes name their field in a comment, as in `% Field: GF(3)`."""
    for field in re.findall(r"(?im)^\s*%.*\b(?:field|ring)\s*[:=]\s*(\S+)", text):
        if not re.fullmatch(r"(?i)(GF|F|Z)_?\(?2(\^1)?\)?[.,;]?", field):
            raise ValueError(f"Its field is {field}, but only codes over GF(2), on qubits, are supported")
    content = text.strip() + "\n"
    _, _, entries, layout, kind, _ = scipy.io.mminfo(io.StringIO(content))
    if entries > 2 * len(text):  # SciPy would set memory aside for them all.
        raise ValueError(f"Its header gives {entries:,} entries, which is too many for the file")
    if kind == "complex":
        raise ValueError("Its entries are complex, as for X and Z in one matrix. Save Hx and Hz apart")
    place = [r"\d+", r"\d+"] if layout == "coordinate" else []
    entry = re.compile(r"\s+".join(place + _VALUES.get(kind, _REAL)))
    for line in lines_of(text)[1:]:
        if not entry.fullmatch(line.text.strip()):
            raise ValueError(f"Line {line.number} has {line.text[:30]!r}, which is no entry of type {kind}")
    return scipy.io.mmread(io.StringIO(content))
