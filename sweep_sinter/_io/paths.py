"""File names with wildcards, which Windows shells and quotes leave unexpanded."""

import glob
import os
from collections.abc import Iterable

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
