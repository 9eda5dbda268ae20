"""Codes as papers give them: polynomials, qldpc's objects, and a user's own logical operators."""

import types

import numpy as np
import pytest
import sinter
import stim

import sweep_sinter
from small_codes import HAMMING, random_code
from sweep_sinter import css_code

GROSS = ["x^3+y+y^2", "y^3+x+x^2"]


def same_checks(code, other):
    return all(
        np.array_equal(a.toarray(), b.toarray()) for a, b in [(code.hx, other.hx), (code.hz, other.hz)]
    )


@pytest.mark.parametrize(
    "polynomials, orders, n, k",
    [
        # Bravyi and others, arXiv:2308.07915.
        (GROSS, [6, 6], 72, 12),
        (["x^9+y+y^2", "1+x^2+x^7"], [15, 3], 90, 8),
        (GROSS, [9, 6], 108, 8),
        (GROSS, [12, 6], 144, 12),
        (["x^3+y^2+y^7", "y^3+x+x^2"], [12, 12], 288, 12),
        # Panteleev and Kalachev, as QuantumClifford.jl quotes them.
        (["1+x^15+x^20+x^28+x^66", "1+x^58+x^59+x^100+x^121"], 127, 254, 28),
        # Jacob and others, likewise.
        (["1+y+xy^2", "1+yz+x^2y^2", "1+xy^2z+x^2y"], [4, 3, 2], 72, 6),
        # arXiv:2510.07269.
        (["x²y + x²y²", "1 + xy²", "x + x²y"], [3, 3], 27, 3),
        (["x²y⁴ + x²y⁶", "xy³ + x²y", "1 + xy⁸"], [3, 9], 81, 3),
    ],
)
def test_published_polynomials_give_the_published_n_and_k(polynomials, orders, n, k):
    assert css_code(polynomials=polynomials, orders=orders).lx.shape == (k, n)


def test_the_matrices_are_those_of_the_papers_formulas():
    x, y = (
        np.kron(np.roll(np.eye(12), 1, axis=1), np.eye(6)),
        np.kron(np.eye(12), np.roll(np.eye(6), 1, axis=1)),
    )
    a, b, c = x @ x @ x + y + y @ y, y @ y @ y + x + x @ x, np.eye(72) + x @ x @ x @ y @ y @ y @ x @ x @ x
    assert same_checks(
        css_code(polynomials=GROSS, orders=[12, 6]), css_code(np.hstack([a, b]), np.hstack([b.T, a.T]))
    )
    hz = np.block([[0 * a, c.T, b.T], [c.T, 0 * a, a.T], [b.T, a.T, 0 * a]])
    tricycle = css_code(polynomials=[*GROSS, "1+x^6y^3"], orders=[12, 6])
    assert same_checks(tricycle, css_code(np.hstack([a, b, c]), hz))


@pytest.mark.parametrize(
    "first",
    [
        " x^3 + y + y^2 ",
        "x**3 + y + y**2",
        "X^3+Y+Y^2",
        "x³ + y + y²",
        "x⁻⁹ + y + y⁻⁴",
        "x^-9 + y^(-5) + y^{−4}",
        "x^15 + y^7 + y^2 + x + x",
        "y^2 + y^1 + x^3 y^0",
        "x*x*x + y·1 + y×y",
        "x x^2 + y(1 + y)",
        "(x^2)^2/x + (1 + y)^2 + 1 + y",
        "1/x**9 - y + y**2",
        "A = x^3 + y + y^2",
        "A(x, y) = x^3 + y + y^2,",
        r"$a = x^{3} + y + y \cdot y$",
        r"x^3\,+\,y\left(1 + y\right)",
        "𝑥³\u00a0+\ty\n+ 𝑦²",
    ],
)
def test_a_polynomial_may_be_typed_in_any_usual_way(first):
    clean = css_code(polynomials=GROSS, orders=[12, 6])
    assert same_checks(css_code(polynomials=[first, GROSS[1]], orders=(12, 6)), clean)


def test_other_letters_and_one_string():
    clean = css_code(polynomials=GROSS, orders=np.array([12, 6]))
    assert same_checks(css_code(polynomials="u^3+π+π^2; π^3+u+u^2.", orders={"U": 12, "π": 6}), clean)


@pytest.mark.parametrize(
    "first, orders, message",
    [
        ("x3+y+y2", [12, 6], r"'x3\+y\+y2' cannot be read. If x3 is a power, write x\^3"),
        ("x^3+y+", [12, 6], r"cannot be read. It stops making sense at '\+'"),
        ("x^^3", [12, 6], "cannot be read"),
        ("x^3 2", [12, 6], "stops making sense at '2'"),
        ("x^2.5", [12, 6], "stops making sense at '.5'"),
        ("x^2^3", [12, 6], "stops making sense"),
        ("1/xy + 1", [12, 6], "stops making sense at 'y"),
        ("(x+y", [12, 6], "cannot be read"),
        ("", [12, 6], "It lacks a term"),
        ("2x + y", [12, 6], "can be 1, but it has 2"),
        ("x + z", [12, 6], "z has no order"),
        ("1 + x^12", [12, 6], "Its terms cancel"),
        ("(1+x)^-1", [12, 6], "Only a single term"),
        ("(1+x+y)^99999999", [127, 127], "over 256 terms"),
        ("(" * 2000 + "x" + ")" * 2000, [12, 6], "nested too deeply"),
        ("x+" * 6000 + "1", [12, 6], "at most 10,000 characters"),
        ("x^" + "9" * 5000, [12, 6], "cannot be read"),
        ("x, y, 1+x", [12, 6], "two polynomials .* or three .* not 4"),
        (GROSS[0], None, "Give the orders"),
        (GROSS[0], [12, 0], "The order of y must be a whole number"),
        (GROSS[0], [12, 6.5], "The order of y must be a whole number"),
        (GROSS[0], [2, 2, 2, 2], "For more, name them"),
        (GROSS[0], {"x": 3, "X": 3}, "each a letter of its own"),
        (GROSS[0], [10**6, 10**6], "at most 32,768"),
        (GROSS[0], [5, 7], r"With x\^5 = 1, y\^7 = 1, these polynomials give no logical qubit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_polynomial_is_refused_with_the_cause(first, orders, message):
    with pytest.raises(ValueError, match=message):
        css_code(polynomials=[first, GROSS[1]], orders=orders)


def test_generate_names_a_code_by_its_polynomials_however_they_are_typed(command, tmp_path):
    names = set()
    settings = "--rounds 1 --p 0.01 --noise depolarizing --out_dir".split()
    for flags in (
        [*GROSS, "--orders", 6, 6],
        ["Y² + y + x³, x**2 + x + y^-3", "--orders", "6,6"],
        [*GROSS, "--orders", "x=6", "y=6"],
    ):
        status, out, err = command("generate", "--polynomials", *flags, *settings, tmp_path)
        assert not status and "[[72,12]]" in err
        names.add(out.strip())
    (name,) = names
    wanted = {"code": "x3+y+y2_x+x2+y3", "orders": "6x6", "n": 72, "k": 12}
    assert sinter.comma_separated_key_values(name).items() >= wanted.items()
    code = css_code(polynomials=GROSS, orders=[6, 6])
    assert stim.Circuit.from_file(name) == sweep_sinter.memory_circuit(
        code=code, rounds=1, p=0.01, noise="depolarizing"
    )


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--polynomials 1+x 1+y", "Give the orders"),
        ("--polynomials 1 + x 1 + y --orders 3 3", "in quotes"),
        ("--polynomials 1+x 1+y --orders 3 three", "--orders must be like"),
        ("--polynomials 1+x 1+y --orders x=3 x=4", "--orders must be like"),
        ("--polynomials 1+x 1+y --orders 3 3 --lattice cubic", "with no lattice"),
        ("--size 3 --orders 3 3", "together"),
    ],
)
def test_generate_refuses_bad_flags(flags, message, command, tmp_path):
    status, _, err = command("generate", *flags.split(), "--rounds", 1, "--p", 0.01, "--out_dir", tmp_path)
    assert status and message in err and not list(tmp_path.iterdir())


@pytest.mark.parametrize("seed", range(20))
def test_own_logical_operators_are_kept_and_get_partners(seed):
    code = random_code(rng := np.random.default_rng(seed))
    k = code.lx.shape[0]
    mixing = (np.triu(rng.integers(2, size=(k, k)), 1) + np.eye(k, dtype=int))[rng.permutation(k)]
    lx = (mixing @ code.lx + rng.integers(2, size=(k, len(code.x))) @ code.hx) % 2
    own = css_code(code.hx, code.hz, lx=lx)
    assert np.array_equal(own.lx.toarray(), lx) and np.array_equal(lx @ own.lz.T % 2, np.eye(k))
    assert not ((code.hx @ own.lz.T).toarray() % 2).any()
    assert np.array_equal(css_code(code.dual(), lz=lx).lx.toarray(), own.lz.toarray())
    both = css_code(code.hx, code.hz, lx=lx, lz=own.lz)
    last = sweep_sinter.memory_circuit(code=both, rounds=0, p=0)[-1]
    assert [code.num_qubits + target.value for target in last.targets_copy()] == np.flatnonzero(
        lx[-1]
    ).tolist()


@pytest.mark.parametrize(
    "logicals, message",
    [
        (dict(lx=[[1, 1, 0, 0], [1, 0, 0, 0]]), "Row 1 of lx is no logical operator: .* Z check 0"),
        (dict(lz=[[1, 1, 0, 0]]), "a row for each of the 2 logical qubits, not 1"),
        (dict(lz=[[1, 1, 0, 0], [0, 0, 1, 1]]), "Row 1 of lz is a product of checks and earlier rows"),
        (dict(lx=[[1, 1, 0]]), "lx must have 4 columns"),
        (
            dict.fromkeys(["lx", "lz"], [[1, 1, 0, 0], [1, 0, 1, 0]]),
            "Row 0 of lx must anticommute with row 0",
        ),
    ],
)
def test_wrong_logical_operators_are_refused(logicals, message):
    with pytest.raises(ValueError, match=message):
        css_code([[1, 1, 1, 1]], [[1, 1, 1, 1]], **logicals)


def test_a_code_of_qldpc_is_taken_with_its_own_logical_operators():
    qldpc = pytest.importorskip("qldpc")  # It is in the `outside` extra.
    x, y = pytest.importorskip("sympy").symbols("x y")
    polynomials = [x**3 + y + y**2, y**3 + x + x**2]
    theirs = qldpc.codes.BBCode({x: 6, y: 6}, *polynomials)
    ours = css_code(theirs)
    assert np.array_equal(ours.hx.toarray(), theirs.matrix_x) and np.array_equal(
        ours.hz.toarray(), theirs.matrix_z
    )
    assert np.array_equal(ours.lz.toarray(), theirs.get_logical_ops(qldpc.objects.Pauli.Z))
    assert same_checks(
        css_code(polynomials=polynomials, orders={x: 6, y: 6}), css_code(polynomials=GROSS, orders=[6, 6])
    )
    for other, message in [
        (qldpc.codes.CSSCode([[1, 1, 0]], [[0, 1, 1]]), "Subsystem"),
        (qldpc.codes.SurfaceCode(3, field=3), r"GF\(3\)"),
        (qldpc.codes.FiveQubitCode(), "FiveQubitCode alone"),
    ]:
        with pytest.raises(ValueError, match=message):
            css_code(other)


def test_what_is_read_of_a_qldpc_code():
    """This stands in for qldpc where that is not installed."""
    logicals = np.kron(np.eye(2, dtype=int), [[1] * 7])
    theirs = types.SimpleNamespace(
        matrix_x=HAMMING,
        matrix_z=HAMMING[::-1],
        field=types.SimpleNamespace(order=2),
        is_subsystem_code=False,
        get_logical_ops=lambda: logicals,
    )
    code = css_code(theirs)
    assert same_checks(code, css_code(HAMMING, HAMMING[::-1])) and code.lx.nnz == code.lz.nnz == 7


def test_exchanged_orders_are_pointed_out():
    """They give the published n and k here, with a distance of 2 in place of 10."""
    with pytest.warns(UserWarning, match=r"orders \[15, 3\]"):
        sweep_sinter.css_code(polynomials=["x^9 + y + y^2", "1 + x^2 + x^7"], orders=[3, 15])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("orders", [[15, 3], [3, 3]])
def test_other_orders_raise_no_warning(orders):
    sweep_sinter.css_code(polynomials=["x^9 + y + y^2", "1 + x^2 + x^7"], orders=orders)
