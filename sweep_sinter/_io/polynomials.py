"""Polynomials over GF(2) as people type them, or paste them from papers, LaTeX or sympy."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import pyparsing as pp

Monomial = tuple[int, ...]  # The power of each variable.
Polynomial = frozenset[Monomial]
MOST_TERMS = 256
MOST_CHARACTERS = 10_000


def split_polynomials(given: Any) -> list[str]:
    """From a list, or from text in which commas or semicolons part them."""
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    texts = [str(item) for item in items]
    if sum(map(len, texts)) > MOST_CHARACTERS:
        raise ValueError(f"The polynomials must have at most {MOST_CHARACTERS:,} characters.")
    return [
        part for text in texts for part in re.split(r"(?<!\\)[,;](?![^()]*\))", text.strip().rstrip(",;."))
    ]


def read_polynomial(text: str, orders: Mapping[str, int]) -> Polynomial:
    """Its terms. `orders` has each variable, a small letter, with the power of it that is 1.

    >>> sorted(read_polynomial("A = x⁻¹ + X*y**2 + (1 + y)x^{3}", {"x": 3, "y": 4}))
    [(0, 0), (0, 1), (1, 2), (2, 0)]
    """
    plain = _plain(text)
    try:
        if stray := re.search(r"([^\W\d_]) *(\d+)", plain):
            raise ValueError(f"If {stray[0]} is a power, write {stray[1]}^{stray[2]}.")
        (terms,) = _grammar(orders).parse_string(plain, parse_all=True)
        if not terms:
            raise ValueError("Its terms cancel, since 1 + 1 = 0 and each power is taken modulo its order.")
    except pp.ParseBaseException as error:
        rest = plain[error.loc :].strip()
        reason = f"It stops making sense at {rest[:20]!r}." if rest else "It lacks a term."
        raise _refusal(text, f"{reason} Write it like 'x^3 + y + x*y^-2', in quotes.") from None
    except RecursionError:
        raise _refusal(text, "Its brackets are nested too deeply.") from None
    except ValueError as error:
        raise _refusal(text, str(error)) from None
    return terms


def _refusal(text: str, reason: str) -> ValueError:
    return ValueError(f"The polynomial {text[:80]!r} cannot be read. {reason}")


def _plain(text: str) -> str:
    """With one sign for each operation, and without a name such as `A(x, y) =` in front."""
    text = re.sub("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: f"^{power[0]}", text)
    text = unicodedata.normalize("NFKC", text).lower()
    for pattern, plain in [
        (r"\$|\\[,;! ]|\\left|\\right|\s", " "),
        (r"^ *\w+ *(\([\w, ]*\))? *:?=", ""),
        (r"\*\*", "^"),
        (r"\\cdot|\\times|[·⋅×∗]", "*"),
        ("[−–]", "-"),
        (r"\{", "("),
        (r"\}", ")"),
    ]:
        text = re.sub(pattern, plain, text)
    return text


def _grammar(orders: Mapping[str, int]) -> pp.ParserElement:
    one = frozenset([(0,) * len(orders)])

    def variable(name: str) -> Polynomial:
        if name == "i" and name not in orders:
            raise ValueError("If I is the identity, write 1.")
        if name not in orders:
            raise ValueError(
                f"Only {', '.join(orders)} can be used, and {name} has no order. Give it one, or if it "
                "stands for a product of the others, write that out. A list, as in orders=[12, 6], is for "
                "x, y and z."
            )
        return frozenset([tuple(int(name == own) % order for own, order in orders.items())])

    def constant(digits: str) -> Polynomial:
        if digits != "1":
            raise ValueError(f"The only number that is not a power can be 1, but it has {digits[:20]}.")
        return one

    def times(first: Polynomial, second: Polynomial) -> Polynomial:
        if len(first) * len(second) > MOST_TERMS:
            raise ValueError(f"Multiplied out, it has over {MOST_TERMS} terms.")
        terms: set[Monomial] = set()
        for left in first:
            terms ^= {tuple((i + j) % n for i, j, n in zip(left, right, orders.values())) for right in second}
        return frozenset(terms)

    def power(base: Polynomial, exponent: int = 1) -> Polynomial:
        if exponent < 0 and len(base) != 1:
            raise ValueError("Only a single term can have a negative power, or be divided by.")
        if len(base) == 1:
            return frozenset(tuple(k * exponent % n for k, n in zip(term, orders.values())) for term in base)
        result = one
        for digit in f"{exponent:b}":
            result = times(result, result)
            result = times(result, base) if digit == "1" else result
        return result

    def giving(element: pp.ParserElement, function: Any) -> pp.ParserElement:
        return element.set_parse_action(lambda _text, _place, parts: [function(*parts)])

    def total(*terms: Polynomial) -> Polynomial:
        return functools.reduce(frozenset.symmetric_difference, terms)

    whole, left, right = pp.Forward(), pp.Suppress("("), pp.Suppress(")")
    integer = giving(pp.Regex(r"[+-]? *\d{1,18}(?!\d)"), lambda text: int(text.replace(" ", "")))
    atom = giving(pp.Regex(r"[^\W\d_]"), variable) | giving(pp.Regex(r"\d+"), constant) | left + whole + right
    factor = giving(atom + pp.Opt(pp.Suppress("^") + (integer | left + integer + right)), power)
    # In 1/xy it is unclear whether y divides too, so a divisor must end its term.
    divisor = giving(pp.Suppress("/") + factor, lambda base: power(base, -1))
    further = pp.ZeroOrMore(pp.Suppress("*") + factor | ~pp.Char(pp.nums) + factor)
    term = giving(factor + further + pp.Opt(divisor), lambda *factors: functools.reduce(times, factors))
    sign = pp.Suppress(pp.one_of("+ - ⊕"))
    whole <<= giving(pp.Opt(pp.Suppress("-")) + term + pp.ZeroOrMore(sign + term), total)
    return whole
