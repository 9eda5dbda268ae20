"""The resume file, which a killed run may have left with half a line, or a spreadsheet saved again."""

import csv
import io
import itertools
import pathlib
import shutil
import warnings
from collections.abc import Callable

import sinter

from sweep_sinter._io.output import whole_file
from sweep_sinter._io.stats_file import HEADER, long_fields, read_stats


def earlier_rows(path: str, on_cut: Callable[[str], None] = warnings.warn) -> list[sinter.TaskStats]:
    rows = read_stats(path, on_cut)
    if not all(row.strong_id for row in rows):
        raise ValueError(f"{path} has rows with no strong_id, so they match no task. Use the original file.")
    return rows


def mend(path: pathlib.Path) -> list[sinter.TaskStats]:
    """Leaves the file in sinter's own form, ready to be appended to, and returns its rows."""
    content = path.read_bytes() if path.exists() else b""
    header = sinter.CSV_HEADER.encode()
    if header.startswith(content):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(header + b"\n")
        return []
    cuts: list[str] = []
    rows = earlier_rows(str(path), on_cut=cuts.append)
    whole, newline, rest = content.rpartition(b"\n")
    if not _is_as_sinter_writes(whole if newline else content):
        _rewrite(path, rows, cuts)
    elif rest:
        with open(path, "r+b") as file:
            if not newline or (b"," in rest and not cuts):  # Only the line ending is missing.
                file.seek(0, io.SEEK_END)
                file.write(b"\n")
            else:
                file.truncate(len(whole) + 1)
                warnings.warn(
                    f"The last line of {path} was half written, and has been removed; its shots will be "
                    f"taken again. It read: {rest.decode(errors='replace')!r}",
                    stacklevel=3,
                )
    return rows


def _is_as_sinter_writes(content: bytes) -> bool:
    """sinter reads columns by name, but appends them in its own order."""
    if content.partition(b"\n")[0].replace(b" ", b"").rstrip(b"\r") != HEADER.encode():
        return False
    try:
        with long_fields():
            sinter.read_stats_from_csv_files(io.StringIO(content.decode(), newline=None))
    except (ValueError, TypeError, AssertionError, csv.Error):
        return False
    return True


def _rewrite(path: pathlib.Path, rows: list[sinter.TaskStats], cuts: list[str]) -> None:
    names = (path.with_name(f"{path.name}.original{k or ''}") for k in itertools.count())
    original = next(name for name in names if not name.exists())
    shutil.copy2(path, original)
    with whole_file(path) as file:
        for line in [sinter.CSV_HEADER, *(row.to_csv_line() for row in rows)]:
            file.write(f"{line}\n".encode())
    warnings.warn(
        f"{path} was not in the form that sinter appends to, and has been rewritten in it with the same "
        f"counts. The file as it was is now {original}. {' '.join(cuts)}".strip(),
        stacklevel=4,
    )
