"""Histograms of confidence in sinter's custom counts: `C<dB>` for correct shots, and `E<dB>` for errors."""

import collections
import re
from collections.abc import Mapping

_KEY = re.compile(r"([CE])([-+]?\d{1,9}(?:\.\d+)?)", re.ASCII)


def count_key(is_wrong: bool, decibels: int) -> str:
    return f"{'E' if is_wrong else 'C'}{decibels}"


def histogram_of(counts: Mapping[str, int]) -> dict[float, list[int]]:
    """The shots and the errors at each confidence, rising. Other counts are passed over.

    Examples:
        >>> histogram_of({"C20": 90, "E3": 1, "C3": 4, "stuck": 2})
        {3: [5, 1], 20: [90, 0]}
    """
    bins: dict[float, list[int]] = collections.defaultdict(lambda: [0, 0])
    for key, count in counts.items():
        if count and (match := _KEY.fullmatch(key)):
            decibels = float(match[2]) if "." in match[2] else int(match[2])
            bins[decibels][0] += count
            bins[decibels][1] += count * (match[1] == "E")
    return dict(sorted(bins.items()))
