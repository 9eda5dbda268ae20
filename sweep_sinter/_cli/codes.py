"""The codes that `generate` and `schedule` are given by their flags."""

import argparse
import hashlib
import itertools
import pathlib
import re
import sys
from collections.abc import Callable
from typing import NamedTuple

from sweep_sinter._circuits.lattice_orders import DEPTHS
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._circuits.orders import COLOURING
from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.lattices.families import check_choice
from sweep_sinter._codes.matrices import FROM_MATRICES, css_code
from sweep_sinter._io.files import expand

LONGEST_WORD = 60  # In a file's name.


class NamedCode(NamedTuple):
    label: str  # For file names.
    lattice: str
    size: int | None
    build: Callable[[], CssCode]


def codes_of(args: argparse.Namespace) -> list[NamedCode]:
    if args.polynomials or args.orders:
        if not args.polynomials or args.hz or args.lattice != [None] or args.boundary != [None]:
            raise ValueError("Give --polynomials and --orders together, and with no lattice or matrices.")
        return [_from_polynomials(args.polynomials, args.orders)]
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


def with_order(label: str, lattice: str, memory: Memory, schedule: str | None) -> str:
    """A code's label, and which order its CNOTs have.

    The lattice's own order goes unnamed, or the colouring where there is none. Strong ids rely on that.
    """
    unnamed = None if lattice in DEPTHS else COLOURING
    if schedule == unnamed or memory.circuit_noise() is None:
        return label
    return f"{label},schedule={word_for(schedule) if schedule else 'annealed'}"


def word_for(path: str) -> str:
    """A file's name as one value of `--metadata_func auto`, which must not pass for a number."""
    stem = re.sub(r"(?i)(^|[-_. ])h_?x($|[-_. ])", "_", pathlib.Path(path).stem)
    word = re.sub(r"[^\w-]+", "_", stem).strip("_")[:LONGEST_WORD] or "unnamed"
    return f"_{word}" if re.fullmatch(r"(?i)[-\d_e]+|-?(inf|infinity|nan)", word) else word


def _from_files(hx: str, hz: str) -> NamedCode:
    code = css_code(hx, hz)
    n = code.num_qubits
    shapes = f"Hx is {len(code.x)} by {n}, from {hx}. Hz is {len(code.z)} by {n}, from {hz}."
    return _announced(code, f"code={word_for(hx)}", shapes)


def _from_polynomials(texts: list[str], orders: list[str] | None) -> NamedCode:
    """Its label is the same however the polynomials were typed."""
    code = css_code(polynomials=texts, orders=None if orders is None else _read_orders(" ".join(orders)))
    assert code.polynomials is not None
    words = "_".join(code.polynomials.words())
    if len(words) > LONGEST_WORD:
        words = f"{words[: LONGEST_WORD - 9]}_{hashlib.sha256(words.encode()).hexdigest()[:8]}"
    label = f"code={words},orders={'x'.join(map(str, code.polynomials.orders))}"
    return _announced(code, label, f"It has {len(code.x)} X checks and {len(code.z)} Z checks.")


def _read_orders(text: str) -> list[int] | dict[str, int]:
    """Such as `12 6`, `12,6`, `12x6` or `x=12 y=6`."""
    if re.fullmatch(r"[\[(]?\d{1,18}([ ,x×]+\d{1,18})*[\])]?", text):
        return [int(order) for order in re.findall(r"\d+", text)]
    named = re.findall(r"(\w) ?= ?(\d+)", text)
    if not re.fullmatch(r"(\w ?= ?\d{1,18}([ ,]+|$))+", text) or len(dict(named)) < len(named):
        raise ValueError(f"--orders must be like 12 6, or like x=12 y=6, not {text[:60]!r}.")
    return {name: int(order) for name, order in named}


def _announced(code: CssCode, label: str, details: str) -> NamedCode:
    n, k = code.num_qubits, code.x.logicals.shape[0]
    print(f"Read a [[{n},{k}]] code. {details}", file=sys.stderr)
    return NamedCode(f"{label},n={n},k={k}", FROM_MATRICES, None, lambda: code)
