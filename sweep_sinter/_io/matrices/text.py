"""What the text formats share: comments, entries, rows and titles."""

import functools
import re
from typing import NamedTuple

import numpy as np

_SPREADSHEET_ERROR = r"N/A|[A-Z/0]+[!?]|[A-Z]+[,;\t]"  # Such as #REF!, which is a cell and no comment.
_COMMENT = re.compile(rf"#(?!{_SPREADSHEET_ERROR})|%|//")
_BLANK = re.compile(r"""[\s,;|"]*|[\s|+:]*[-=]{3}[-=\s|+:]*|```\w*\s*""")  # Or a rule, or a code fence.
_WRAPPED = re.compile(r"(?m)^[ \t#%/]*Columns? \d+(?: (?:through|and) \d+)?:?[ \t]*$")
_WORD = re.compile(r"""[^\s,;|:="'\[\](){}]+""")
_BOOLEANS = {"true": 1, "false": 0}


class Line(NamedTuple):
    number: int
    text: str


class Row(NamedTuple):
    line: int
    cells: list[str]


def lines_of(text: str) -> list[Line]:
    """Without comments and blank lines. A wrapped matrix is refused even if its headings are comments."""
    if heading := _WRAPPED.search(text):
        number = text.count("\n", 0, heading.start()) + 1
        raise ValueError(
            f"Line {number} heads a block of columns, as MATLAB wraps a wide matrix, and the blocks would "
            "pass for rows. Save the matrix with writematrix or save -v7, or print it with mat2str"
        )
    lines = [Line(number, _COMMENT.split(line)[0]) for number, line in enumerate(text.split("\n"), 1)]
    return [line for line in lines if not _BLANK.fullmatch(line.text)]


def unquoted(cell: str) -> str:
    return cell.strip().strip("\"'")


def is_run(cell: str) -> bool:
    """Whether it is several entries with nothing between them, as in 0110."""
    return len(cell) > 1 and not cell.strip("01")


@functools.lru_cache(1024)
def number_in(cell: str) -> float | None:
    if cell.lower() in _BOOLEANS:
        return _BOOLEANS[cell.lower()]
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


@functools.lru_cache(1024)
def is_entry(cell: str) -> bool:
    return number_in(cell) in (0, 1, -1) and not is_run(cell)


def count_entries(text: str) -> int:
    """About how many entries a line holds. A run of digits with a slip in it, such as 01x0, counts."""
    count = 0
    for word in _WORD.findall(text):
        if is_entry(word):
            count += 1
            continue
        bits = word.count("0") + word.count("1")
        if not re.search("[2-9]", word) or 3 * bits > 2 * len(word):
            count += bits
    return count


def is_title(line: Line, shape: tuple[int, int]) -> bool:
    """Whether it gives the matrix's shape, or has words and is not like a row in its start or its entries."""
    words = _WORD.findall(line.text)
    if words == [str(side) for side in shape] and shape[1] > 2:
        return True
    has_words = any(re.search(r"[^\W\d_]", word) and number_in(word) is None for word in words)
    starts_as_a_row = re.match(r"[01]+(?!\d)", words[0]) if words else None
    return has_words and not starts_as_a_row and 2 * count_entries(line.text) < shape[1]


def matrix_of(rows: list[Row]) -> np.ndarray:
    """Every cell must be an entry, and the rows must be equally long."""
    for row in rows:
        for place, cell in enumerate(row.cells, 1):
            if not cell:
                raise ValueError(f"Line {row.line} has an empty cell as entry {place}. Write 0 or 1 in it")
            if not is_entry(cell):
                raise ValueError(
                    f"Line {row.line} has {cell[:30]!r} as entry {place}, which is neither 0 nor 1. "
                    "A remark must start with #"
                )
        if len(row.cells) != len(rows[0].cells):
            raise ValueError(
                f"Line {row.line} has {len(row.cells)} entries, but the first row, on line {rows[0].line}, "
                f"has {len(rows[0].cells)}"
            )
    return np.array([list(map(number_in, row.cells)) for row in rows], np.int8)


def check_titles(titles: list[Line], shape: tuple[int, int]) -> None:
    for line in titles:
        if not is_title(line, shape):
            raise ValueError(
                f"Line {line.number} is no row, but could be taken for one: {line.text.strip()[:40]!r}. "
                "Correct it, or start it with # if it is a title"
            )
