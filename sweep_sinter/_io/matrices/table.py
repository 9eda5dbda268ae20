"""A matrix with a row on each line. It may have titles, a header and a label for each row."""

import csv
import re

import numpy as np

from sweep_sinter._io.matrices.text import (
    Line,
    Row,
    check_titles,
    count_entries,
    is_entry,
    is_run,
    is_title,
    matrix_of,
    number_in,
    unquoted,
)

_COLON_LABEL = re.compile(r"\s*\w[\w ]*?\s*[:=](?=\s*[-\w])[ \t]*")  # As in "X0: 1, 0, 1".


def from_table(lines: list[Line]) -> np.ndarray:
    counts = [count_entries(line.text) for line in lines]
    if not any(counts):
        raise ValueError("It has no rows of zeros and ones")
    fullest = lines[counts.index(max(counts))]
    delimiter = _delimiter(fullest.text)
    table = [Row(line.number, _cells(line, delimiter)) for line in lines]
    width = len(_cells(fullest, delimiter))

    start = 0  # The rows begin at the first line that could be one, or after a header of numbers.
    while lines[start] != fullest and not _could_be_row(lines[start], table[start].cells, max(counts), width):
        start += 1
        if _count_numbered(table[start - 1].cells):
            break
    header = table[start - 1] if start and _is_header(table[start - 1].cells, width) else None
    titles = lines[: start - 1] if header else lines[:start]
    header, rows = _without_margin(header, table[start:])

    if _has_labels(header, rows):
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    matrix = matrix_of(_with_runs_split(rows, delimiter))
    check_titles(titles, (len(matrix), matrix.shape[1]))
    if header:
        _check_header(header, matrix.shape[1])
    return matrix


def _check_header(header: Row, columns: int) -> None:
    named = _count_numbered(header.cells)
    if named and named != columns:
        raise ValueError(f"Line {header.line} names {named} columns, but the rows have {columns}")
    if not named and _count_numbered(header.cells[:-1]):
        raise ValueError(
            f"Line {header.line} names the last column {header.cells[-1][:30]!r}, unlike the others, so it "
            "may be no qubit. Delete that column, or that line"
        )


def _delimiter(row: str) -> str:
    inside = row.strip().strip(",;|")
    for mark in ";\t,|":
        if mark in inside and not (mark == "\t" and re.search(r"[01] +[01]", inside)):
            return mark
    return " "


def _cells(line: Line, delimiter: str) -> list[str]:
    """Without the empty ones at the end. A label that ends in a colon is a cell of its own."""
    label = _COLON_LABEL.match(line.text)
    text = line.text[label.end() :] if label else line.text
    text = text.rstrip().rstrip(",;")
    if delimiter == " ":
        text = " ".join(text.split())
    try:
        cells = [
            unquoted(cell) for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise ValueError(f"Line {line.number} cannot be split into cells: {error}") from None
    while cells and not cells[-1]:
        cells.pop()
    return [label[0].strip(), *cells] if label else cells


def _is_count(numbers: list[float | None]) -> bool:
    return numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))


def _count_numbered(cells: list[str]) -> int:
    """How many columns a header like "0,1,2,3" or "check,q1,q2,q3,q4" names. For any other line, 0."""
    filled = cells[next((k for k, cell in enumerate(cells) if cell), 0) :]
    for names in filled, filled[1:]:
        stems = [name.rstrip("0123456789") if number_in(name) is None else "" for name in names]
        numbers = [number_in(name.removeprefix(stem)) for name, stem in zip(names, stems)]
        if len(names) > 3 and len(set(stems)) == 1 and _is_count(numbers):
            return len(names)
    return 0


def _is_header(cells: list[str], width: int) -> bool:
    """Whether it numbers the columns, or has a name of its own for each, perhaps but the first."""
    names = [cell for cell in cells if cell]
    has_names = all(number_in(name) is None and count_entries(name) < 3 for name in names)
    are_distinct = len(set(names)) == len(names) >= max(2, width - 1)
    return _count_numbered(cells) > 0 or (len(cells) in (width - 1, width) and has_names and are_distinct)


def _could_be_row(line: Line, cells: list[str], entries: int, width: int) -> bool:
    """A damaged row must not pass for a title, and be left out. `entries` and `width` are a true row's."""
    if _is_header(cells, width) or re.fullmatch(rf"\s*\d+\s+{entries}\s*", line.text):  # Or the shape.
        return False
    is_prose = re.search(r"[^\W\d]{3}\s+\S", line.text) is not None and len(set(cells)) > 2
    if len(cells) == width > 1 and not is_prose:
        return True
    if len(re.findall(r"[,;\t|]", line.text)) >= max(1, width - 2) and any(map(is_entry, cells)):
        return True
    return not is_title(line, (0, entries))


def _without_margin(header: Row | None, rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """Drops the columns on the left that are empty in the header and in every row."""
    everything = [header, *rows] if header else rows
    margin = min(next((k for k, cell in enumerate(row.cells) if cell), 0) for row in everything)
    if len(everything) == 1:  # Its first entry may be missing.
        margin = 0
    everything = [Row(row.line, row.cells[margin:]) for row in everything]
    return (everything[0], everything[1:]) if header else (None, everything)


def _has_labels(header: Row | None, rows: list[Row]) -> bool:
    """Whether the first column labels the rows. Raises ValueError if it may as well be a qubit."""
    firsts = [row.cells[0] if row.cells else "" for row in rows]
    counts_rows = _is_count([number_in(cell) for cell in firsts])
    are_entries = all(map(is_entry, firsts))
    if header is None:
        return _are_labels(firsts) or (
            counts_rows and len(rows) > 2 and min(len(row.cells) for row in rows) > 1
        )
    if named := _count_numbered(header.cells):
        has_room = len(header.cells) > named or all(len(row.cells) == named + 1 for row in rows)
    else:
        has_room = not header.cells[0]
    if has_room and (counts_rows or not are_entries):
        return True
    if has_room or (not named and counts_rows and are_entries):
        raise ValueError(
            f"The first column under line {header.line} may be a qubit, or may label the rows. Delete it if "
            "it labels them, and otherwise delete that line"
        )
    return not named and _has_labels(None, rows)


def _are_labels(cells: list[str]) -> bool:
    """They must differ, and none may be a slip for an entry or have an entry inside it."""
    if all(cell.endswith((":", "=")) for cell in cells):
        return True
    are_words = all(re.match(r"[^\W\d]", cell) and number_in(cell) is None for cell in cells)
    end_in_entries = all(re.search(r"\s-?[01]$", cell) for cell in cells)
    is_one_word = len(cells) == 1 and not cells[0][-1:].isdigit()
    return are_words and len(set(cells)) == len(cells) and not end_in_entries and not is_one_word


def _with_runs_split(rows: list[Row], delimiter: str) -> list[Row]:
    """A row may be one run of digits. Where there are several rows, each may be several runs, with spaces."""
    if not any(row.cells and is_run(row.cells[0]) for row in rows):
        return rows
    for row in rows:
        for cell in row.cells:
            if cell.strip("01"):
                raise ValueError(
                    f"Line {row.line} has {cell[:30]!r}, which is not zeros and ones. "
                    "A remark must start with #"
                )
        lengths = [len(cell) for cell in row.cells]
        is_like_the_first = lengths == [len(cell) for cell in rows[0].cells]
        if len(lengths) > 1 and not (delimiter == " " and len(rows) > 1 and is_like_the_first):
            raise ValueError(
                f"Line {row.line} has runs of digits that may be rows, or parts of one. Give each row a line "
                "of its own, with a separator between all its entries or between none"
            )
    return [Row(row.line, list("".join(row.cells))) for row in rows]
