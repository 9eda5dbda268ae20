"""Writes a benchmark's table into a page of the manual."""

import importlib.metadata
import os
import pathlib
import platform
import re

import llvmlite.binding

import sweep_sinter


def rounded(value: float) -> str:
    """To two significant figures, with no exponent.

    >>> [rounded(value) for value in (0.000123, 1.0, 9.97, 12345.0)]
    ['0.00012', '1.0', '10', '12,000']
    """
    short = f"{value:.1e}"
    return f"{float(short):,.{max(0, 1 - int(short.partition('e')[2]))}f}"


def markdown_table(rows: list[dict]) -> str:
    lines = [f"| {' | '.join(map(str, cells))} |" for cells in [rows[0], *(row.values() for row in rows)]]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def provenance() -> str:
    vectors = "with" if llvmlite.binding.get_host_cpu_features().get("avx512f") else "without"
    processor = f"{llvmlite.binding.get_host_cpu_name()}, {vectors} AVX-512"
    machine = f"{os.cpu_count()} {platform.machine()} cores ({processor})"
    packages = [
        f"{name} {importlib.metadata.version(name)}" for name in ("Stim", "numba", "ldpc", "PyMatching")
    ]
    return (
        f"Measured with version {sweep_sinter.__version__} on a machine with {machine}, "
        f"Python {platform.python_version()}, {', '.join(packages)}."
    )


def replace_section(page: pathlib.Path, name: str, text: str) -> None:
    """The section lies between the comments `<!-- written by NAME -->` and `<!-- end -->`."""
    pattern = re.compile(rf"(<!-- written by {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    changed, count = pattern.subn(lambda found: f"{found[1]}{text}\n{found[2]}", page.read_text("utf-8"))
    if count != 1:
        raise ValueError(f"{page} needs one section that starts with <!-- written by {name} -->.")
    page.write_text(changed, "utf-8")
