"""Keys for whatever is random in a shot, each made from an earlier key and a counter."""


def mix(key: int, counter: int) -> int:
    """A new 64-bit key for each value of the counter (the SplitMix64 generator of Steele, Lea and Flood)."""
    value = (key + (counter + 1) * 0x9E3779B97F4A7C15) % 2**64
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    value = (value ^ value >> 27) * 0x94D049BB133111EB % 2**64
    return value ^ value >> 31
