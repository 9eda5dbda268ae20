"""Stim's shot formats, a chunk of shots at a time. (Stim's own reader takes only whole files.)"""

import itertools
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
import stim

from sweep_sinter._io.files import as_text, not_text

_ADVICE = "Check that the file is complete, that --in_format is right, and that it comes from this model."
_IF_BINARY = "If its format is b8, r8 or ptb64, say so with --in_format. "


def read_shots(
    source: BinaryIO, shot_format: str, *, detectors: int, observables: int, chunk: int
) -> Iterator[np.ndarray]:
    """Bit-packed detection events, at most `chunk` shots at a time.

    `observables` is how many more bits each shot carries after its detectors; they are dropped.
    """
    bits = detectors + observables
    shots = {"01": _read_01, "b8": _read_b8, "r8": _read_r8, "ptb64": _read_ptb64}.get(shot_format)
    rows = shots(source, bits) if shots else _read_lists(source, bits, detectors, shot_format)
    width = math.ceil(detectors / 8)
    bits_in_last_byte = detectors - 8 * (width - 1)
    while batch := [row[:width] for row in itertools.islice(rows, chunk)]:
        events = np.stack(batch)
        events[:, -1] &= (1 << bits_in_last_byte) - 1  # Clears any observables that share the byte.
        yield events


class ShotWriter:
    """Appends shots to a file. Call `finish` after the last."""

    def __init__(self, target: BinaryIO, shot_format: str, kind: str, flag: str) -> None:
        """`kind` is "observables", or "measurements", as Stim writes errors. `flag` set the format."""
        self._target, self._format, self._kind, self._flag = target, shot_format, kind, flag
        self._held: list[np.ndarray] = []  # ptb64 is written in whole groups.

    def write(self, bits: np.ndarray) -> None:
        """Takes booleans, (shots, bits)."""
        if self._format == "ptb64":
            bits = np.concatenate([*self._held, bits])
            bits, rest = np.split(bits, [len(bits) // 64 * 64])
            self._held = [rest] if len(rest) else []
        with tempfile.TemporaryDirectory() as folder:
            path, count = os.path.join(folder, "shots"), {f"num_{self._kind}": bits.shape[1]}
            stim.write_shot_data_file(data=bits, path=path, format=self._format, **count)
            with open(path, "rb") as written:
                shutil.copyfileobj(written, self._target)

    def finish(self) -> None:
        if self._held:
            raise ValueError(
                f"The ptb64 format holds only multiples of 64 shots. Choose another {self._flag}."
            )


def _packed(ones: np.ndarray, bits: int) -> np.ndarray:
    row = np.zeros(math.ceil(bits / 8), np.uint8)
    np.bitwise_xor.at(row, ones >> 3, (1 << (ones & 7)).astype(np.uint8))
    return row


def _records(source: BinaryIO, size: int, what: str, bits: int) -> Iterator[np.ndarray]:
    head = source.read(bits + 1)
    if bits >= 8 and re.fullmatch(rb"[01]+[\r\n]", head) and len(head) > bits:
        raise ValueError("The shot file begins with a line of 0s and 1s. Give --in_format 01.")
    for number in itertools.count(1):
        record, head = head[:size] + source.read(max(0, size - len(head))), head[size:]
        if not record:
            return
        if len(record) < size:
            raise ValueError(
                f"The shot file is truncated: {what} {number} has {len(record)} of {size} bytes. {_ADVICE}"
            )
        yield np.frombuffer(record, np.uint8)


def _read_b8(source: BinaryIO, bits: int) -> Iterator[np.ndarray]:
    for number, row in enumerate(_records(source, math.ceil(bits / 8), "shot", bits), 1):
        if bits % 8 and row[-1] >> bits % 8:
            raise ValueError(f"Shot {number} has bits set beyond the {bits} expected. {_ADVICE}")
        yield row


def _read_ptb64(source: BinaryIO, bits: int) -> Iterator[np.ndarray]:
    for group in _records(source, 8 * bits, "64-shot group", bits):
        for shot in range(64):
            yield np.packbits(group[shot >> 3 :: 8] >> (shot & 7) & 1, bitorder="little")


def _read_r8(source: BinaryIO, bits: int) -> Iterator[np.ndarray]:
    """Each byte counts the zeros before a one; 255 has no one after it; a one past the end closes a shot."""
    ones: list[np.ndarray] = []
    position = number = 0
    while data := source.read(1 << 16):
        runs = np.frombuffer(data, np.uint8)
        closed = runs < 255
        ends = position + np.cumsum(runs.astype(np.int64) + closed)
        found, position = ends[closed] - 1, int(ends[-1])
        while position > (number + 1) * (bits + 1) - 1:
            last = (number + 1) * (bits + 1) - 1
            count = np.searchsorted(found, last)
            if count == len(found) or found[count] != last:
                raise ValueError(f"Shot {number + 1} runs past the {bits} bits expected. {_ADVICE}")
            yield _packed(np.concatenate([*ones, found[:count]]) - number * (bits + 1), bits)
            ones, found, number = [], found[count + 1 :], number + 1
        ones.append(found)
    if position != number * (bits + 1):
        raise ValueError(f"The shot file is truncated: it ends inside shot {number + 1}. {_ADVICE}")


def _lines(source: BinaryIO, longest: int) -> Iterator[tuple[int, str]]:
    with as_text(source, "The shot file", _IF_BINARY) as text:
        for number, line in enumerate(iter(lambda: text.readline(longest + 1), ""), 1):
            if "\0" in line:
                raise not_text("The shot file", f"a NUL character on line {number}", _IF_BINARY)
            if len(line) > longest:
                raise ValueError(f"Line {number} of the shot file is too long to be one shot. {_ADVICE}")
            yield number, line


def _read_01(source: BinaryIO, bits: int) -> Iterator[np.ndarray]:
    for number, line in _lines(source, 2 * bits + 1000):
        values = np.frombuffer(line.strip().encode(), np.uint8) - np.uint8(ord("0"))
        if not len(values):
            continue
        if values.max() > 1:
            raise ValueError(f"Line {number} of the shot file has characters other than 0 and 1. {_ADVICE}")
        if len(values) != bits:
            cause = "is truncated" if len(values) < bits else "is too long"
            raise ValueError(
                f"Line {number} of the shot file {cause}: {len(values)} bits, not {bits}. {_ADVICE}"
            )
        yield np.packbits(values, bitorder="little")


_LIST_SYNTAX = {
    "hits": (re.compile(r"(\d{1,18}(, *\d{1,18})*)?", re.ASCII), re.compile(r"\d+")),
    "dets": (re.compile(r"shot([ \t]+[DL]\d{1,18})*", re.ASCII), re.compile(r"D(\d+)")),
}


def _read_lists(source: BinaryIO, bits: int, detectors: int, shot_format: str) -> Iterator[np.ndarray]:
    syntax, index = _LIST_SYNTAX[shot_format]
    limit = bits if shot_format == "hits" else detectors
    for number, line in _lines(source, 24 * bits + 1000):
        if shot_format == "dets" and not line.strip():  # In hits, an empty line is a shot with no events.
            continue
        if not line.endswith("\n"):
            raise ValueError(f"The shot file may be truncated: line {number} has no line ending. {_ADVICE}")
        if line.isspace() and line != "\n":
            raise ValueError(
                f"Line {number} of the shot file has only spaces. Empty it if it is a shot with no events, "
                "and otherwise delete it."
            )
        if not syntax.fullmatch(line.strip()):
            raise ValueError(f"Line {number} of the shot file is not in the {shot_format} format. {_ADVICE}")
        ones = np.array(index.findall(line), np.int64)
        if ones.max(initial=0) >= limit:
            raise ValueError(f"Line {number} names bit {ones.max()}, but a shot has only {limit}. {_ADVICE}")
        if len(np.unique(ones)) < len(ones):
            raise ValueError(f"Line {number} of the shot file names a detector twice. {_ADVICE}")
        yield _packed(ones, bits)
