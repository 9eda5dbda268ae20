"""Checks on the tables and matrices that users pass in."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._util.sparse import from_pairs

_BYTE = np.dtype(np.uint8)


def number_table(name: str, rows: Any, width: int | None = None) -> np.ndarray:
    try:
        table = np.array(rows, float)
    except (TypeError, ValueError):
        table = np.zeros(0)
    if (
        table.ndim != 2
        or not table.size
        or not np.isfinite(table).all()
        or width not in (None, table.shape[1])
    ):
        raise ValueError(
            f"{name} must give {width or 'the same count of'} finite numbers for each point or vector."
        )
    return table


def index_table(name: str, sets: Any, count: int) -> np.ndarray:
    """Sets of numbers below `count`, none empty, as rows padded with -1."""
    sizes: np.ndarray
    entries: np.ndarray
    try:
        if isinstance(sets, np.ndarray) and sets.ndim == 2:
            sizes, entries = np.full(len(sets), sets.shape[1]), sets.ravel()
        else:
            rows = [list(row) for row in sets]
            sizes, entries = np.array([len(row) for row in rows]), np.array([k for row in rows for k in row])
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a list of lists of numbers.") from None
    if not len(sizes) or not sizes.all():
        raise ValueError(f"{name}[{sizes.argmin()}] is empty." if len(sizes) else f"{name} is empty.")
    if entries.ndim != 1 or entries.dtype.kind not in "iu":
        raise ValueError(f"{name} must hold whole numbers from 0 to {count - 1}.")
    owners = np.repeat(np.arange(len(sizes)), sizes)
    if (outside := (entries < 0) | (entries >= count)).any():
        raise ValueError(
            f"{name}[{owners[outside][0]}] has {entries[outside][0]}, not a number from 0 to {count - 1}."
        )
    table = np.full((len(sizes), sizes.max()), -1, np.int32)
    table[np.arange(sizes.max()) < sizes[:, None]] = entries
    ordered = np.sort(table, axis=1)
    if (repeats := ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any(axis=1)).any():
        raise ValueError(f"{name}[{repeats.argmax()}] has a number twice.")
    return table


def binary_matrix(
    name: str, matrix: Any, shape: tuple[int | None, int | None] = (None, None), column: str = "a qubit"
) -> csr_array:
    """Dense or sparse, of zeros and ones. A vector is one row. A boundary map's signs are dropped."""
    try:
        if not sparse.issparse(matrix):
            matrix = np.atleast_2d(np.array(matrix, complex if np.iscomplexobj(matrix) else float))
        entries = sparse.coo_array(matrix, copy=True)
        entries = entries.reshape(1, -1) if entries.ndim == 1 else entries
        entries.sum_duplicates()
        rows, columns = entries.shape
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a matrix of zeros and ones, dense or scipy.sparse.") from None
    if not np.isin(entries.data, (0, 1, -1)).all():
        raise ValueError(f"{name} must hold only zeros and ones. Reduce it modulo 2.")
    if rows > 1 and np.count_nonzero(entries.data) == rows * columns and (entries.data == -1).any():
        raise ValueError(f"{name} has only 1 and -1, so one of them may stand for 0. Write zeros and ones.")
    for found, wanted, axis in (rows, shape[0], "rows"), (columns, shape[1], "columns"):
        if not found or wanted not in (None, found):
            raise ValueError(
                f"{name} must have {wanted or 'some'} {axis}, not {found}. Each column is {column}."
            )
    return from_pairs(entries.row[entries.data != 0], entries.col[entries.data != 0], entries.shape)


def _as_array(name: str, values: Any) -> np.ndarray:
    if sparse.issparse(values):
        return np.asarray(values.toarray())
    if np.ma.is_masked(values):
        raise ValueError(f"{name} must have no masked entries.")
    try:
        return np.asarray(values)
    except ValueError:
        raise ValueError(
            f"{name} must be one array, but is a {type(values).__name__} of unequal parts."
        ) from None


def _fits(shape: tuple[int, ...], wanted: tuple[int | None, ...]) -> bool:
    return len(shape) == len(wanted) and all(length in (None, found) for length, found in zip(wanted, shape))


def boolean_array(name: str, values: Any, shape: Mapping[str, int | None]) -> np.ndarray:
    """`shape` names each axis, with its length or None for any."""
    array, wanted = values if type(values) is np.ndarray else _as_array(name, values), tuple(shape.values())
    if array.shape != wanted and not _fits(array.shape, wanted):
        lengths = ", ".join("any" if length is None else str(length) for length in wanted)
        advice = ""
        if array.ndim == len(wanted) == 2 and array.shape[0] == wanted[1]:
            advice = " It may need transposing."
        elif array.dtype == np.uint8 and wanted[-1] and array.shape[-1:] == (-(-wanted[-1] // 8),):
            advice = " Its bits must not be packed."
        raise ValueError(
            f"{name} must have shape ({', '.join(shape)}) = ({lengths}), not {array.shape}.{advice}"
        )
    if array.dtype == _BYTE and array.size and array.item(array.argmax()) <= 1:  # The quickest test.
        return array.view(np.bool_)
    if array.dtype != bool and array.size:
        rule = f"{name} must hold booleans, or the numbers 0 and 1"
        if array.dtype.kind not in "iuf":
            raise ValueError(f"{rule}, not {array.dtype}.")
        if np.count_nonzero(array) != np.count_nonzero(array == 1):
            wrong = array[(array != 0) & (array != 1)]
            raise ValueError(f"{rule}, but has {wrong[0]}. It must be reduced modulo 2, and not packed.")
    return array.astype(bool, copy=False)


def number_array(name: str, values: Any, shapes: Mapping[str, tuple[int, ...]]) -> np.ndarray:
    """As float64. It must have one of the named shapes."""
    array = _as_array(name, values)
    if array.dtype.kind not in "fiu":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}.")
    if array.shape not in shapes.values():
        choices = " or ".join(f"{axes} = {shape}" if shape else axes for axes, shape in shapes.items())
        raise ValueError(f"{name} must be {choices}, not of shape {array.shape}.")
    return array.astype(np.float64, copy=False)


def check_probabilities(name: str, values: np.ndarray) -> None:
    if len(wrong := values[~((values >= 0) & (values <= 1))]):
        raise ValueError(f"{name} must be probabilities from 0 to 1, and not LLRs, but one is {wrong[0]}.")
