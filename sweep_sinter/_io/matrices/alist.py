"""MacKay's alist format: a matrix's size and weights, and then the list of each column and of each row."""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._io.matrices.text import Line
from sweep_sinter._util.sparse import from_lists, transposed


def is_alist(lines: list[Line]) -> bool:
    """Whether the first four lines have an alist's lengths. No table has, since they are unequal."""
    words = [line.text.split() for line in lines[:4]]
    lengths = [len(line) for line in words]
    return lengths[:2] == [2, 2] and words[0] == list(map(str, lengths[2:])) and max(lengths) > 2


def from_alist(lines: list[Line]) -> csr_array:
    """With the first of its two sets of lists as the rows. Lists may be padded with zeros, or not."""
    numbers = []
    for line in lines:
        for word in line.text.split():
            if not word.isdecimal():
                raise ValueError(f"Line {line.number} has {word[:30]!r}, but an alist has only whole numbers")
            numbers.append(int(word))
    rows, columns = [*numbers, 0, 0][:2]
    weights = numbers[4 : 4 + rows + columns]
    entries = np.array(numbers[4 + rows + columns :], int)
    entries = entries[entries != 0] - 1
    if min(rows, columns) < 1 or len(weights) != rows + columns or sum(weights) != len(entries):
        raise ValueError("Its lists do not have the lengths that its first four lines give")
    lists = np.split(entries, np.cumsum(weights)[:-1])
    halves = (lists[:rows], columns), (lists[rows:], rows)
    if any(not 0 <= entry < count for half, count in halves for own in half for entry in own):
        raise ValueError(f"It lists a number outside its size, which is {rows} by {columns}")
    first, second = (from_lists(*half) for half in halves)
    if (first != transposed(second)).nnz or 2 * first.nnz != len(entries):
        raise ValueError("Its lists for the rows and for the columns do not agree")
    return first
