"""Finds and opens input files. Their names may have wildcards, which Windows shells and quotes leave in."""

import contextlib
import glob
import io
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO, TextIO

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


@contextlib.contextmanager
def as_text(source: BinaryIO, name: Path, advice: str = "") -> Iterator[TextIO]:
    """UTF-8, with or without a byte-order mark, and with any line ending. The rest is for the message."""
    try:
        with io.TextIOWrapper(source, encoding="utf-8-sig") as text:
            yield text
    except UnicodeDecodeError as error:
        raise not_text(name, f"the byte 0x{error.object[error.start]:02x}", advice) from None


def not_text(name: Path, culprit: str, advice: str = "") -> ValueError:
    return ValueError(
        f"{name} is not UTF-8 text: it has {culprit}. {advice}If it is in another encoding, such as "
        "UTF-16 or Windows-1252, save it again as UTF-8."
    )


def read_text(path: Path, opener: Callable[..., Any] = open) -> str:
    """Joined files have a byte-order mark at each seam, and a crash can leave NULs at the end. Both go."""
    with opener(path, "rb") as source, as_text(source, path) as file:
        text = file.read().replace("\ufeff", "").rstrip("\0")
    if "\0" in text:  # Stim would take it for the end, and drop the rest.
        line = text.count("\n", 0, text.index("\0")) + 1
        raise not_text(path, f"a NUL character on line {line}")
    return text
