"""A heap, sets of small numbers and a union-find forest, in plain arrays."""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from sweep_sinter._jit.compiler import helper

NONE = -1  # The end of a linked list, or a number that is not there.


def record(fields: str, dtype: type = np.int32) -> np.dtype:
    return np.dtype([(name, dtype) for name in fields.split()])


@helper
def push(heap: np.ndarray, key: int, item: int) -> None:
    """`heap` is int64, and holds its size in element 0. Keys have 31 bits and a sign, and items 32 bits."""
    entry = (np.int64(key) << 32) | np.int64(item)
    heap[0] += 1
    place = np.uint64(heap[0])
    while place > 1 and heap[place >> np.uint64(1)] > entry:
        heap[place] = heap[place >> np.uint64(1)]
        place >>= np.uint64(1)
    heap[place] = entry


@helper
def pop(heap: np.ndarray) -> tuple[int, int]:
    """The least key, and the least item that has it."""
    first, last = heap[1], heap[heap[0]]
    heap[0] -= 1
    place, size = 1, heap[0]
    while 2 * place <= size:
        child = 2 * place
        child += child < size and heap[np.uint64(child + 1)] < heap[np.uint64(child)]
        if heap[np.uint64(child)] >= last:
            break
        heap[np.uint64(place)] = heap[np.uint64(child)]
        place = child
    heap[place] = last
    return first >> 32, first & 0xFFFFFFFF


@helper
def has(bits: np.ndarray, number: int) -> bool:
    """A set is an array of uint64, with a bit for each number."""
    return bits[np.uint64(number >> 6)] >> np.uint64(number & 63) & np.uint64(1) != 0


@helper
def toggle(bits: np.ndarray, number: int) -> None:
    bits[np.uint64(number >> 6)] ^= np.uint64(1) << np.uint64(number & 63)


@helper
def empty(bits: np.ndarray) -> None:
    for word in range(len(bits)):
        bits[word] = 0


@helper
def copy(bits: np.ndarray, out: np.ndarray) -> None:
    for word in range(len(bits)):
        out[word] = bits[word]


@helper
def count_members(bits: np.ndarray) -> int:
    count = 0
    for word in bits:
        left = word
        while left:
            count += 1
            left &= left - np.uint64(1)
    return count


@helper
def next_member(bits: np.ndarray, least: int) -> int:
    """The first member from `least` up, or NONE."""
    mask = ~np.uint64(0) << np.uint64(least & 63)
    for word in range(least >> 6, len(bits)):
        if bits[word] & mask:
            return 64 * word + int(np.int64(trailing_zeros(bits[word] & mask)))
        mask = ~np.uint64(0)
    return NONE


@helper
def highest_member(bits: np.ndarray, bound: int) -> int:
    """The set must have one, and none above `bound`."""
    word = bound >> 6
    while not bits[np.uint64(word)]:
        word -= 1
    return 64 * word + 63 - int(np.int64(leading_zeros(bits[np.uint64(word)])))


@helper
def root(parents: np.ndarray, node: int) -> int:
    """In a union-find forest. It halves the path as it goes."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node
