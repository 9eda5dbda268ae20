"""The codes that `generate` and `schedule` are given by their flags."""

import argparse
import itertools
import pathlib
import re
import sys
from collections.abc import Callable
from typing import NamedTuple

from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.lattices.families import check_choice
from sweep_sinter._codes.matrices import FROM_MATRICES, css_code
from sweep_sinter._io.files import expand


class NamedCode(NamedTuple):
    label: str  # For file names.
    lattice: str
    size: int | None
    build: Callable[[], CssCode]


def codes_of(args: argparse.Namespace) -> list[NamedCode]:
    if not args.hx and not args.hz:
        choices = itertools.starmap(
            check_choice, itertools.product(args.lattice, args.boundary, args.size, args.periods)
        )
        return [NamedCode(own.label(), own.lattice, own.size, own.code) for own in dict.fromkeys(choices)]
    if args.lattice != [None] or args.boundary != [None] or not args.hx:
        raise ValueError("Give either --hx and --hz, or a lattice with --size or --periods, not both.")
    hx, hz = expand(args.hx), expand(args.hz or [])
    if len(hx) != len(hz):
        raise ValueError(
            f"Give --hz one file for each of --hx, not {len(hz)} for {len(hx)}. Name an archive twice."
        )
    return [_from_files(*paths) for paths in dict.fromkeys(zip(hx, hz))]


def word_for(path: str) -> str:
    """A file's name as one value of `--metadata_func auto`, which must not pass for a number."""
    stem = re.sub(r"(?i)(^|[-_. ])h_?x($|[-_. ])", "_", pathlib.Path(path).stem)
    word = re.sub(r"[^\w-]+", "_", stem).strip("_")[:60] or "unnamed"
    return f"_{word}" if re.fullmatch(r"(?i)[-\d_e]+|-?(inf|infinity|nan)", word) else word


def _from_files(hx: str, hz: str) -> NamedCode:
    code = css_code(hx, hz)
    n, k = code.num_qubits, code.x.logicals.shape[0]
    shapes = f"Hx is {len(code.x)} by {n}, from {hx}. Hz is {len(code.z)} by {n}, from {hz}."
    print(f"Read a [[{n},{k}]] code. {shapes}", file=sys.stderr)
    label = f"code={word_for(hx)},n={n},k={k}"
    return NamedCode(label, FROM_MATRICES, None, lambda: code)
