"""A matrix in brackets, as Python, NumPy, JSON, MATLAB, Julia, Mathematica, Sage or C has it."""

import bisect
import dataclasses
import functools
import re

import numpy as np
import pyparsing as pp

from sweep_sinter._io.matrices.names import chosen_name
from sweep_sinter._io.matrices.text import Line, Row, check_titles, is_run, matrix_of, unquoted

_ASSIGNMENT = r"(?P<name>[^\W\d][\w ]*)(?:\[\d+\])*[ \t]*:?=|(?P<key>(?i:h_?[xz])|Out\[\d+\]):"
_LABEL = r"\w[\w ]*:"
_TYPE = r"Bool|U?Int\d*|Float\d+"  # Julia's, as in Bool[1 0].
# Only calls that leave a matrix as it is are passed over. Others, such as a transpose, are refused.
_CALL = r"(?:\w+\.)*(?:(?:as)?array|[mM]atrix|tensor|sparse|logical|GF2?|cs[rc]_(?:matrix|array))\("
_OPTION = r""",\s*(?:dtype\s*=\s*[\w."']+|order\s*=\s*2\b|shape\s*=\s*\([\d, ]+\))"""
_NUMPY_SCALAR = re.compile(r"np\.(?:u?int|float)\d+\(([-\d.]+)\)")  # As NumPy 2 prints a list's entries.
_FIRST_BRACKET = rf"[\w.]+\((?:GF\(\d+\),)?|{_TYPE}|[\[({{]"
_MORE_BRACKETS = r"(?:[\s\[({]|(?<=[\[( ])[\w.]+\()*"
_FIRST_ENTRY = r"""["'][01]|-?[01](?!\d)|[01]+\s*[\])}]|(?i:true|false)"""
_MATRIX_START = rf"(?:(?:{_ASSIGNMENT}|{_LABEL})\s*)?(?:{_FIRST_BRACKET}){_MORE_BRACKETS}(?:{_FIRST_ENTRY})"
_OPENING = re.compile(rf"""(?m)^[ \t]*(?:\{{\s*["']|{_MATRIX_START})""")  # Of a dictionary, or a matrix.


@dataclasses.dataclass
class _Brackets:
    """The text in a pair of brackets that has no others inside."""

    start: int  # In the file's text.
    text: str


@dataclasses.dataclass
class _Literal:
    parts: list[_Brackets]
    is_nested: bool
    name: str = "unnamed"


def has_literal(lines: list[Line]) -> bool:
    return _OPENING.search(_text_of(lines)) is not None


def from_literal(lines: list[Line], name: str) -> np.ndarray:
    """`name` picks one of several named matrices. Titles may come before the first."""
    text = _text_of(lines)
    opening = _OPENING.search(text)
    assert opening is not None
    first_line = pp.lineno(opening.start(), text)
    titles = [line for line in lines if line.number < first_line]
    text = _text_of(lines[len(titles) :])
    try:
        literals = list(_grammar().parse_string(text))
    except pp.ParseBaseException as error:
        rest = error.line[error.column - 1 :].strip()[:30]
        if not rest:
            raise ValueError(f"It ends on line {lines[-1].number}, before its brackets are closed") from None
        raise ValueError(
            f"Line {error.lineno} has {rest!r}, which does not belong in a matrix in brackets"
        ) from None
    names = [literal.name for literal in literals]
    matrix = matrix_of(_rows(literals[names.index(chosen_name(names, name))], text))
    check_titles(titles, (len(matrix), matrix.shape[1]))
    return matrix


def _text_of(lines: list[Line]) -> str:
    """With each line at its own number, so that the parser's line numbers are the file's."""
    texts = dict(lines)
    text = "\n".join(texts.get(number, "") for number in range(1, max(texts, default=0) + 1))
    return _NUMPY_SCALAR.sub(r"\1", text)


@functools.cache
def _grammar() -> pp.ParserElement:
    """It gives a `_Literal` for each matrix. A row is one token, which keeps large matrices quick."""

    def skip(pattern: str) -> pp.ParserElement:
        return pp.Regex(pattern).suppress()

    def bracketed(inside: pp.ParserElement) -> pp.ParserElement:
        pairs = [pp.Suppress(left) + inside + pp.Suppress(right) for left, right in ("[]", "()", "{}")]
        plain = pp.Opt(skip(_TYPE)) + pp.MatchFirst(pairs)
        call = skip(_CALL) + pp.Opt(skip(r"GF\(2\)\s*,")) + plain + skip(_OPTION)[...] + pp.Suppress(")")
        return call | plain

    text = pp.Regex(r"[^\[\](){}]+")
    text.set_parse_action(lambda start, found: _Brackets(start, found[0]))
    flat = bracketed(text)
    separator = pp.Opt(skip("[,;]"))
    nested = bracketed((flat + separator)[1, ...])
    nested.set_parse_action(lambda found: _Literal(list(found), is_nested=True))
    label = ~pp.Regex(_ASSIGNMENT) + skip(_LABEL)
    listed = (pp.Opt(label) + flat + separator)[1, ...]
    listed.set_parse_action(lambda found: _Literal(list(found), is_nested=False))
    matrix = (nested ^ listed) + separator

    def named(name: pp.ParserElement) -> pp.ParserElement:
        return (name + matrix).set_parse_action(lambda found: dataclasses.replace(found[1], name=found[0]))

    variable = pp.Regex(_ASSIGNMENT)
    variable.set_parse_action(lambda found: [(found["name"] or found["key"]).split()[-1]])
    string = pp.QuotedString('"') | pp.QuotedString("'")
    key = string + pp.Suppress(":")
    scalar = (key + (string | pp.Regex(r"[-\w.]+")) + separator).suppress()
    dictionary = pp.Suppress("{") + (named(key) | scalar)[1, ...] + pp.Suppress("}")
    return ((dictionary | named(variable)[1, ...] | matrix) + pp.StringEnd()).parse_with_tabs()


def _cells(text: str) -> list[str]:
    cells = text.strip().removesuffix(",").split(",") if "," in text else text.split()
    return [unquoted(cell) for cell in cells]


def _row(line: int, text: str) -> Row:
    cells = _cells(text)
    return Row(line, list(cells[0]) if len(cells) == 1 and is_run(cells[0]) else cells)


def _rows(literal: _Literal, source: str) -> list[Row]:
    """Each pair of brackets is a row, which may be wrapped. A pair that stands alone is the whole matrix."""
    line_starts = [0, *(newline.end() for newline in re.finditer("\n", source))]
    parts = [Line(bisect.bisect(line_starts, part.start), part.text) for part in literal.parts]
    if literal.is_nested or len(parts) > 1:
        return [_row(*part) for part in parts]
    (whole,) = parts
    lines = [Line(whole.number + k, text) for k, text in enumerate(whole.text.split("\n")) if text.strip()]
    if re.fullmatch(r"""(?:["'][01 ]{2,}["'][\s,]*)+""", whole.text):  # A string for each row.
        return [_row(number, row) for number, text in lines for row in re.findall(r"[01][01 ]*", text)]
    for line in lines[:-1]:
        if line.text.rstrip().endswith(","):
            raise ValueError(
                f"Line {line.number} ends in a comma, so its row may or may not go on. Put each row in "
                "brackets of its own"
            )
    return [_row(number, row) for number, text in lines for row in text.strip().removesuffix(";").split(";")]
