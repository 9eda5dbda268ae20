"""Finds and opens input files. Their names may have wildcards, which Windows shells and quotes leave in."""

import codecs
import glob
import io
import os
from collections.abc import Iterable
from typing import BinaryIO, TextIO, cast

Path = str | os.PathLike[str]


def expand(paths: Iterable[Path]) -> list[str]:
    """A name that exists is taken as it is. One that matches nothing is kept, for its reader to report."""
    found = []
    for path in [os.fspath(path) for path in paths]:
        found += [path] if os.path.lexists(path) else sorted(glob.glob(path)) or [path]
    return found


def expand_one(path: Path) -> str:
    first, *others = expand([path])
    if others:
        raise ValueError(
            f"{path} matches {len(others) + 1} files, such as {first} and {others[0]}. Name one."
        )
    return first


def as_text(source: BinaryIO, errors: str = "replace") -> TextIO:
    """Text as other programs save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ending."""
    buffered = source if hasattr(source, "peek") else io.BufferedReader(cast(io.RawIOBase, source))
    start = cast(io.BufferedReader, buffered).peek(4)[:4]
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        encoding = "utf-32"
    elif start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        encoding = "utf-16"
    elif len(start) > 1 and start[:2].count(0) == 1:
        encoding = "utf-16-le" if start[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    return io.TextIOWrapper(buffered, encoding=encoding, errors=errors)


def read_text(path: Path, errors: str = "replace") -> str:
    with open(path, "rb") as source, as_text(source, errors) as text:
        return text.read()
