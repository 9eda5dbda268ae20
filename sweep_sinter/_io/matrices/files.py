"""Finds which kind of file holds a matrix, and hands it to its reader."""

import gzip
import pathlib
import re
import zipfile
import zlib
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._io.files import Path, expand_one, read_text
from sweep_sinter._io.matrices.alist import from_alist, is_alist
from sweep_sinter._io.matrices.literal import from_literal, has_literal
from sweep_sinter._io.matrices.market import from_matrix_market
from sweep_sinter._io.matrices.names import chosen_name
from sweep_sinter._io.matrices.table import from_table
from sweep_sinter._io.matrices.text import lines_of
from sweep_sinter._util.matrix_arguments import binary_matrix
from sweep_sinter._util.sparse import transposed

MAX_SIDE = 10**6  # Rows or columns. A sparse file of a few bytes can claim any number.

# What NumPy, SciPy and gzip raise for a damaged file.
_DAMAGE = (
    ValueError,
    TypeError,
    LookupError,
    EOFError,
    OSError,
    OverflowError,
    zipfile.BadZipFile,
    zlib.error,
    scipy.io.matlab.MatReadError,
)


def read_matrix(path: Path, name: str) -> list[csr_array]:
    """The matrices that the file may mean, the usual one first. `name` is "hx" or "hz".

    Only an alist has two, since programs differ on whether its rows or its columns come first.
    """
    path = expand_one(path)
    with open(path, "rb") as file:
        start = file.read(6)
    try:
        readings = _readings(path, start, name)
        for matrix in readings:
            if max(np.shape(matrix), default=0) > MAX_SIDE:
                raise ValueError(f"Its shape is {np.shape(matrix)}, and the limit is {MAX_SIDE:,} on a side")
        return [binary_matrix(name, matrix) for matrix in readings]
    except _DAMAGE as error:
        raise ValueError(f"Cannot read {name} from {path}: {str(error).rstrip('.')}.") from None


def _readings(path: str, start: bytes, name: str) -> list[Any]:
    suffixes = pathlib.Path(path.lower()).suffixes
    if start.startswith((b"PK", b"\x93NUMPY")):
        return [_from_numpy(path, name)]
    if start == b"MATLAB" or (".mat" in suffixes and b"\0" in start):  # Version 4 has no signature.
        return [_from_matlab(path, name)]
    text = read_text(path, gzip.open if start.startswith(b"\x1f\x8b") else open)
    if text.lstrip().lower().startswith("%%matrixmarket"):
        return [from_matrix_market(text)]
    lines = lines_of(text)
    if ".alist" in suffixes or is_alist(lines):
        listed = from_alist(lines)
        return [transposed(listed), listed]
    if has_literal(lines):
        return [from_literal(lines, name)]
    if {"x", "z"} <= set(re.findall(r"(?m)^\s*(?:#|%|//)\s*(?:name: )?h_?([xz])\W*$", text.lower())):
        raise ValueError("Its comments name both Hx and Hz, whose rows would be joined. Save each alone")
    return [from_table(lines)]


def _from_numpy(path: str, name: str) -> Any:
    """An archive may hold one sparse matrix, or named arrays."""
    stored = np.load(path)
    if isinstance(stored, np.ndarray):
        return stored
    with stored:
        if not all(member.endswith(".npy") for member in stored.zip.namelist()):
            raise ValueError("It is a zip file, but not one of NumPy's. Save a spreadsheet as CSV")
        if {"format", "shape"} <= set(stored):
            return sparse.load_npz(path)
        return stored[chosen_name(list(stored), name)]


def _from_matlab(path: str, name: str) -> Any:
    if scipy.io.matlab.matfile_version(path, appendmat=False)[0] > 1:
        raise ValueError("It is in MATLAB's format 7.3. Save it again with the option -v7")
    key = chosen_name([variable for variable, *_ in scipy.io.whosmat(path, appendmat=False)], name)
    return scipy.io.loadmat(path, appendmat=False, variable_names=[key])[key]
