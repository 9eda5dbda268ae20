"""Text as other programs save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ending."""

import codecs
import io
import os
from typing import BinaryIO, TextIO, cast


def as_text(source: BinaryIO, errors: str = "replace") -> TextIO:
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


def read_text(path: str | os.PathLike[str], errors: str = "replace") -> str:
    with open(path, "rb") as source, as_text(source, errors) as text:
        return text.read()
