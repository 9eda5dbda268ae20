"""Reads sinter's CSV files, also after they were joined, cut short by a crash, or saved by a spreadsheet."""

import collections
import contextlib
import csv
import json
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator

import sinter

from sweep_sinter._io.files import Path, expand, read_text

HEADER = sinter.CSV_HEADER.replace(" ", "")
_REQUIRED = {"shots", "errors", "discards", "decoder", "json_metadata"}
_PLAIN_COUNT = re.compile(r"(\d+)([.,]0{1,2})?", re.ASCII)
_GROUPED_COUNT = re.compile(
    r"[1-9]\d{0,2}(?:([ '\u00a0\u202f\u2019])\d{3}(?:\1\d{3})*|([.,])\d{3}(?:\2\d{3})+)", re.ASCII
)


@contextlib.contextmanager
def long_fields() -> Iterator[None]:
    """Lifts the csv module's limit of 128 KiB, which long metadata or many custom counts can pass."""
    limit = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def read_stats(path: str, on_cut: Callable[[str], None] = warnings.warn) -> list[sinter.TaskStats]:
    """One item for each row. A last line that was cut off is left out, and reported."""
    lines = read_text(path).split("\n")
    last = max((k for k, line in enumerate(lines) if line.strip()), default=0)
    columns: list[str] = []
    delimiter = ","
    stats: list[sinter.TaskStats] = []
    counts_failures = set()
    for k, line in enumerate(lines[: last + 1]):
        where = f"{path}, line {k + 1}"
        if header := _header(line):
            columns, delimiter = header
            if "custom_counts" not in columns:  # sinter appends them to such a file all the same.
                columns.append("custom_counts")
        elif "{" not in line and not (columns and re.match(r"""[\s"']*\d[^a-zA-Z]*($|[,;\t|])""", line)):
            continue  # Blank, a title or a remark.
        elif not columns:
            raise ValueError(f"{where}: data comes before any header. The first line must be: {HEADER}")
        else:
            try:
                row = _row(line, columns, delimiter)
                is_unended = k == len(lines) - 1
                fused = row.decoder in counts_failures or (is_unended and row.decoder.endswith("-fused"))
                has_bins = is_unended and row.decoder.endswith("-confidence") and row.shots > row.discards
                if not row.custom_counts and (has_bins or (row.errors and fused)):
                    raise ValueError("its custom counts are missing")
            except (ValueError, csv.Error) as error:
                if k < last or k < len(lines) - 1:  # A crash leaves no line ending after the cut.
                    raise ValueError(
                        f"{where}: {error}. If the line was cut off by a crash, delete it; else correct it."
                    ) from error
                on_cut(f"{where} was cut off, and is left out ({error}).")
                continue
            if "failed" in row.custom_counts:
                counts_failures.add(row.decoder)
            stats.append(row)
    if not columns:
        raise ValueError(f"{path} is not a sinter CSV file: it has no header like {HEADER}")
    return stats


def read_rows(sources: Path | Iterable[Path | sinter.TaskStats]) -> list[sinter.TaskStats]:
    """The rows of files, whose names may have wildcards, together with any that are given as they are."""
    rows = []
    for item in [sources] if isinstance(sources, (str, os.PathLike)) else sources:
        if isinstance(item, sinter.TaskStats):
            rows.append(item)
        elif isinstance(item, (str, os.PathLike)):
            rows += [_with_composed_name(row) for path in expand([item]) for row in read_stats(path)]
        else:
            raise ValueError(f"stats must hold file names or sinter.TaskStats, not a {type(item).__name__}.")
    return rows


def _with_composed_name(row: sinter.TaskStats) -> sinter.TaskStats:
    """An accent may be stored as a character of its own, which must not split a decoder's rows in two."""
    return row.with_edits(decoder=unicodedata.normalize("NFC", row.decoder))


def read_merged(paths: Iterable[Path]) -> list[sinter.TaskStats]:
    """One item for each task."""
    totals: dict[tuple[str, str, str], sinter.TaskStats] = {}
    for row in read_rows(paths):
        task = row.strong_id, row.decoder, json.dumps(row.json_metadata, sort_keys=True)
        totals[task] = totals[task] + row if task in totals else row
    return list(totals.values())


def _header(line: str) -> tuple[list[str], str] | None:
    for delimiter in ",;\t|":
        names = [name.strip(" \u00a0\"'").lower().replace(" ", "_") for name in line.split(delimiter)]
        if set(names) >= _REQUIRED:
            return names, delimiter
    return None


def _row(line: str, columns: list[str], delimiter: str) -> sinter.TaskStats:
    with long_fields():
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    if any(cells[len(columns) :]) or line.count('"') % 2:
        raise ValueError(f"it does not have the header's {len(columns)} columns")
    row = collections.defaultdict(str, zip(columns, cells))
    shots, errors, discards = (_count(name, row[name]) for name in ("shots", "errors", "discards"))
    metadata = _json("json_metadata", row["json_metadata"])
    custom = _json("custom_counts", row["custom_counts"] or "{}")
    if not isinstance(custom, dict) or not all(
        isinstance(count, int) and count >= 0 for count in custom.values()
    ):
        raise ValueError("custom_counts is not a table of counts")
    if max(errors + discards, custom.get("failed", 0)) > shots:
        raise ValueError(f"it counts more failures than its {shots} shots")
    if not row["decoder"]:
        raise ValueError("it names no decoder")
    return sinter.TaskStats(
        strong_id=row["strong_id"],
        decoder=row["decoder"],
        json_metadata=metadata,
        shots=shots,
        errors=errors,
        discards=discards,
        seconds=_seconds(row["seconds"]),
        custom_counts=collections.Counter(custom),
    )


def _count(name: str, text: str) -> int:
    if plain := _PLAIN_COUNT.fullmatch(text):
        return int(plain[1])
    if _GROUPED_COUNT.fullmatch(text):
        return int(re.sub(r"\D", "", text))
    raise ValueError(f"{name} is {text[:30]!r}, not a whole number in plain digits")


def _seconds(text: str) -> float:
    """A time that cannot be read counts as none: no result depends on it."""
    try:
        seconds = float(text.replace(",", "."))
    except ValueError:
        return 0
    return seconds if 0 <= seconds < float("inf") else 0


def _json(name: str, text: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError:
        raise ValueError(f"{name} is not whole JSON: {text[:30]!r}") from None
