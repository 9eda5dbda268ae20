"""Splits the text of a detector error model, as Stim writes it without tags, into lines and fields."""

import numpy as np

from sweep_sinter._jit.compiler import kernel

# Columns of the line table. A line's numbers, detectors and observables run up to the next line's first.
START, FIRST_NUMBER, FIRST_DETECTOR, FIRST_OBSERVABLE = range(4)
# Columns of the number table. Equal texts have equal hashes.
FROM, TO, HASH = range(3)

_NEWLINE, _SPACE, _OPEN, _CLOSE, _COMMA, _ZERO, _NINE, _DETECTOR, _OBSERVABLE = b"\n (),09DL"
_FNV_PRIME = 0x100000001B3


@kernel
def scan(
    text: np.ndarray, lines: np.ndarray, numbers: np.ndarray, detectors: np.ndarray, observables: np.ndarray
) -> None:
    """Fills in the tables. `text` ends with a newline, and `lines` has one more row than it has lines.

    A line's numbers are those in parentheses.
    """
    at = num_numbers = num_detectors = num_observables = 0
    for line in range(len(lines)):
        while at < len(text) and text[at] == _SPACE:
            at += 1
        lines[line, START] = at
        lines[line, FIRST_NUMBER] = num_numbers
        lines[line, FIRST_DETECTOR] = num_detectors
        lines[line, FIRST_OBSERVABLE] = num_observables
        while at < len(text) and text[at] != _NEWLINE:
            letter = text[at]
            at += 1
            if letter in (_OPEN, _COMMA):
                numbers[num_numbers, FROM], hashed = at, 0
                while text[at] != _COMMA and text[at] != _CLOSE:
                    hashed = (hashed ^ text[at]) * _FNV_PRIME
                    at += 1
                numbers[num_numbers, TO], numbers[num_numbers, HASH] = at, hashed
                num_numbers += 1
            elif letter in (_DETECTOR, _OBSERVABLE):
                value = 0
                while _ZERO <= text[at] <= _NINE:
                    value = 10 * value + text[at] - _ZERO
                    at += 1
                if letter == _DETECTOR:
                    detectors[num_detectors] = value
                    num_detectors += 1
                else:
                    observables[num_observables] = value
                    num_observables += 1
        at += 1
