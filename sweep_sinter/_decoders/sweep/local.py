"""The sweep rule at one vertex, derived from how its future faces meet its future checks.

Sets of the vertex's future checks, and of its future faces, are bit masks.
"""

import dataclasses
import functools

from sweep_sinter._util.gf2 import members

Options = list[int]  # Sets of faces to flip, one of them picked at random.


@dataclasses.dataclass(frozen=True)
class Future:
    """What lies just ahead of a vertex in the bulk lattice, and how much of it the code has."""

    faces: tuple[int, ...]  # The future checks of each future face.
    real_checks: int
    flipped_alone: int  # The real faces that a lone unsatisfied check may flip.
    # For each set of checks, the faces within its causal diamond. None allows them all.
    diamonds: tuple[int, ...] | None = None

    def bulk_rule(self) -> dict[int, Options]:
        """For each set of unsatisfied future checks, the fewest faces in its diamond that match it here.

        Measurement errors give sets that no faces match. One check is then dropped: any of those that
        leave the fewest faces to flip.
        """

        def matches(syndrome: int) -> Options:
            allowed = -1 if self.diamonds is None else self.diamonds[syndrome]
            return _smallest_matches(
                tuple(mask * (allowed >> k & 1) for k, mask in enumerate(self.faces))
            ).get(syndrome, [])

        rule = {}
        for syndrome in range(1, self.real_checks + 1):
            if syndrome & ~self.real_checks:
                continue
            options = matches(syndrome) or [o for k in members(syndrome) for o in matches(syndrome ^ 1 << k)]
            fewest = min((option.bit_count() for option in options), default=0)
            if fewest:
                rule[syndrome] = [option for option in options if option.bit_count() == fewest]
        return rule

    def boundary_rule(self) -> dict[int, Options]:
        """A lone unsatisfied check flips a face that has lost its other checks at this vertex."""
        rule: dict[int, Options] = {}
        for face in members(self.flipped_alone):
            left = self.faces[face] & self.real_checks
            if left.bit_count() == 1 and left != self.faces[face]:
                rule.setdefault(left, []).append(1 << face)
        return rule


@functools.lru_cache(maxsize=4096)
def _smallest_matches(faces: tuple[int, ...]) -> dict[int, Options]:
    """Every boundary that the faces can make, with the smallest sets that make it."""
    matches: dict[int, Options] = {0: [0]}
    frontier = dict(matches)
    while frontier:
        reached: dict[int, set[int]] = {}
        for boundary, options in frontier.items():
            for face, checks in enumerate(faces):
                if boundary ^ checks not in matches:
                    reached.setdefault(boundary ^ checks, set()).update(o | 1 << face for o in options)
        frontier = {boundary: sorted(options) for boundary, options in reached.items()}
        matches.update(frontier)
    return matches
