"""The resume file: one JSON object on each line. docs/rare-failures.md has the format."""

import collections
import dataclasses
import json
import math
import pathlib
import types
import typing
import warnings
from typing import Any

from sweep_sinter._analysis.splitting.records import Count, Pilot, Population, Record, Search
from sweep_sinter._io.files import Path, read_text
from sweep_sinter._io.output import append_line, check_writable, whole_file

FORMAT = 1
KINDS: dict[str, Any] = {"survey": Pilot, "count": Count, "search": Search, "population": Population}
KEYS = {"tempering": "heat", "temperings": "heats", "mean_faults": "mean_hits"}  # Of fields, in the file.
ESTIMATE = "estimate"  # The kind of a line that is there for people, and is not read back.
_OPENING = '{"format": '


@dataclasses.dataclass
class ResumeFile:
    earlier: dict[str, list[Record]]  # By strong id.
    _path: Path | None = None

    def add(self, strong_id: str, record: Record) -> None:
        self.earlier[strong_id].append(record)
        kind = next(kind for kind, class_ in KINDS.items() if isinstance(record, class_))
        self.write(strong_id, kind, {KEYS.get(name, name): value for name, value in vars(record).items()})

    def write(self, strong_id: str, kind: str, fields: dict[str, Any]) -> None:
        if self._path is not None:
            line = {"format": FORMAT, "kind": kind, "strong_id": strong_id, **fields}
            append_line(self._path, json.dumps(line, allow_nan=False))


def resume_file(path: Path | None) -> ResumeFile:
    if path is None:
        return ResumeFile(collections.defaultdict(list))
    path = pathlib.Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    check_writable(path)
    open(path, "a").close()
    return ResumeFile(_mended(path), path)


def _mended(path: pathlib.Path) -> dict[str, list[Record]]:
    """Reads the file, and leaves it with whole lines, ready to be appended to."""
    *lines, rest = (line.strip() for line in read_text(path).split("\n"))
    if rest and _is_cut(rest):
        warnings.warn(f"The last line of {path} was half written, and has been removed.", stacklevel=4)
    elif rest:
        lines.append(rest)
    earlier: dict[str, list[Record]] = collections.defaultdict(list)
    seen = set()  # Joined files may share lines.
    for number, line in enumerate(lines, 1):
        try:
            strong_id, record = _read(line) if line else ("", None)
        except ValueError as error:
            raise ValueError(f"Cannot resume from line {number} of {path}. {error}") from None
        if record is not None and (strong_id, record) not in seen:
            seen.add((strong_id, record))
            earlier[strong_id].append(record)
    content = "".join(f"{line}\n" for line in lines).encode()
    if content != path.read_bytes():
        with whole_file(path) as file:
            file.write(content)
    return earlier


def _is_cut(line: str) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return line.startswith(_OPENING[: len(line)])
    return False


def _read(line: str) -> tuple[str, Record | None]:
    try:
        fields = json.loads(line)
        version, kind, strong_id = fields["format"], fields["kind"], str(fields["strong_id"])
    except (ValueError, TypeError, KeyError, RecursionError):
        if line.startswith(_OPENING):
            raise ValueError("It is cut off or damaged. Delete that line.") from None
        raise ValueError(
            "It is not a line that `estimate` writes. Estimates need a file of their own, such as "
            "rates.jsonl, and never go into sinter's CSV."
        ) from None
    if version != FORMAT:
        advice = "Upgrade sweep-sinter." if isinstance(version, int) else "Use the file as it was written."
        raise ValueError(f"It has format {version!r}, and this version reads {FORMAT}. {advice}")
    if kind == ESTIMATE:
        return strong_id, None
    try:
        hints = typing.get_type_hints(KINDS[kind])
        record = KINDS[kind](
            **{name: _as(hint, fields[KEYS.get(name, name)]) for name, hint in hints.items()}
        )
        _check(record)
    except (ValueError, TypeError, KeyError) as error:
        raise ValueError(f"It is damaged ({type(error).__name__}: {error}). Delete that line.") from None
    return strong_id, record


def _as(hint: Any, value: Any) -> Any:
    """A value from JSON, as the type of a record's field."""
    if isinstance(hint, types.UnionType):
        return None if value is None else _as(typing.get_args(hint)[0], value)
    if hint in (int, float):
        if type(value) not in (int, hint) or not math.isfinite(value):
            raise ValueError(f"{value!r} should be a finite {hint.__name__}")
        return hint(value)
    if not isinstance(value, list):
        raise ValueError(f"{value!r} should be a list")
    if typing.get_origin(hint) is tuple:
        return tuple(_as(typing.get_args(hint)[0], item) for item in value)
    return hint(*(_as(*pair) for pair in zip(typing.get_type_hints(hint).values(), value, strict=True)))


def _check(record: Record) -> None:
    is_sound = record.seconds >= 0
    if isinstance(record, Pilot):
        is_sound &= record.scale >= 1 and 0 <= (record.tempering or 0) <= 1 and record.overhead >= 0
    if isinstance(record, Count):
        is_sound &= 0 <= record.failures <= record.shots
    if isinstance(record, Population):
        is_sound &= len(record.temperings) == len(record.log_rates) and record.temperings[-1:] == (0,)
        is_sound &= record.size > 1 and record.moves > 0
    if not is_sound:
        raise ValueError("its numbers cannot all be right")
