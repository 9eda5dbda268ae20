"""Bicycle and tricycle codes, from polynomials in the generators of an abelian group."""

import dataclasses
import itertools
import math
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._io.polynomials import Monomial, read_polynomial, split_polynomials
from sweep_sinter._util.arguments import whole_number
from sweep_sinter._util.sparse import from_table

MOST_ELEMENTS = 32**3
_HUGE = 1 << 62  # An order that reduces no power.


@dataclasses.dataclass(frozen=True)
class Polynomials:
    """Qubit (s, g) is number s * elements + g, where the last variable's power runs fastest in g."""

    variables: str
    orders: tuple[int, ...]
    terms: tuple[tuple[Monomial, ...], ...]  # For each polynomial, the powers in each of its terms, sorted.

    @staticmethod
    def checked(polynomials: Any, orders: Any) -> "Polynomials":
        named = _checked_orders(orders)
        texts = split_polynomials(polynomials)
        terms = tuple(tuple(sorted(read_polynomial(text, named))) for text in texts)
        if len(terms) not in (2, 3):
            raise ValueError(
                f"Give two polynomials for a bicycle code or three for a tricycle code, not {len(terms)}."
            )
        _warn_if_exchanged(texts, named)
        return Polynomials("".join(named), tuple(named.values()), terms)

    def checks(self) -> tuple[csr_array, csr_array]:
        """Hx is [A | B] or [A | B | C]. Each block of Z checks is made of two of those, transposed."""
        a, b, *more = blocks = [self._matrix(terms) for terms in self.terms]
        if more:
            (c,) = more
            z = [[None, c.T, b.T], [c.T, None, a.T], [b.T, a.T, None]]
        else:
            z = [[b.T, a.T]]
        return sparse.block_array([blocks], format="csr"), sparse.block_array(z, format="csr")

    def words(self) -> list[str]:
        """Each polynomial in one form, whichever way it was typed, as in 1+xy2."""

        def word(powers: Monomial) -> str:
            factors = zip(self.variables, powers)
            return "".join(f"{name}{k if k > 1 else ''}" for name, k in factors if k) or "1"

        return ["+".join(sorted(map(word, terms))) for terms in self.terms]

    def _matrix(self, terms: tuple[Monomial, ...]) -> csr_array:
        """Row g has a one in the column of g times each term."""
        elements = np.indices(self.orders).reshape(len(self.orders), -1, 1)
        powers = np.transpose(terms)[:, None]
        columns = np.ravel_multi_index(tuple(elements + powers), self.orders, mode="wrap")
        return from_table(np.asarray(columns), math.prod(self.orders))


def _warn_if_exchanged(texts: list[str], orders: dict[str, int]) -> None:
    """Orders in the wrong sequence can give the published n and k, with a far smaller distance."""
    try:
        powers = np.array(
            [term for text in texts for term in read_polynomial(text, dict.fromkeys(orders, _HUGE))]
        )
    except ValueError:  # Unreduced, it has too many terms.
        return
    highest = np.minimum(powers, _HUGE - powers).max(axis=0)
    if (highest < list(orders.values())).all():
        return
    for other in itertools.permutations(orders.values()):
        if (highest < other).all():
            warnings.warn(
                f"A power reaches its variable's order, and is reduced. None would with the orders "
                f"{list(other)} for {', '.join(orders)}. Check that the orders are not exchanged.",
                stacklevel=2,
            )
            return


def _checked_orders(orders: Any) -> dict[str, int]:
    if orders is None:
        raise ValueError("Give the orders of the polynomials' variables, as in orders=[12, 6] for x and y.")
    if not isinstance(orders, Mapping):
        listed = list(orders) if isinstance(orders, Iterable) and not isinstance(orders, str) else [orders]
        if len(listed) > 3:
            raise ValueError(
                "A list of orders is for x, y and z. For more, name them, as in {'w': 2, 'x': 3}."
            )
        orders = dict(zip("xyz", listed))
    named = {
        str(name).lower(): whole_number(f"The order of {name}", order, least=1)
        for name, order in orders.items()
    }
    if not named or len(named) < len(orders) or not all(re.fullmatch(r"[^\W\d_]", name) for name in named):
        raise ValueError(
            f"orders must be for one or more variables, each a letter of its own, not {list(orders)}."
        )
    if (elements := math.prod(named.values())) > MOST_ELEMENTS:
        raise ValueError(f"The product of the orders must be at most {MOST_ELEMENTS:,}, not {elements:,}.")
    return named
