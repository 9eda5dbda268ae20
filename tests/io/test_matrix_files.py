"""Check matrices as people save them, and `generate` on those."""

import gzip
import io
import json
import re
import zipfile

import numpy as np
import pytest
import scipy.io
import sinter
import stim
from scipy import sparse

import sweep_sinter
from small_codes import HAMMING
from sweep_sinter._io.matrices.files import read_matrix


def rows(separator, matrix=HAMMING, start="", end="\n"):
    """`start` is a format for the row's number."""
    return "".join(f"{start.format(k)}{separator.join(map(str, row))}{end}" for k, row in enumerate(matrix))


def header(separator, matrix, name="{}"):
    return separator.join(name.format(k) for k in range(len(matrix[0]))) + "\n"


def nested(matrix, brackets="[]", inside=", ", between=", "):
    left, right = brackets
    return left + between.join(left + inside.join(row) + right for row in matrix) + right


def spelled(matrix, zero, one):
    return [[{"0": zero, "1": one}.get(cell, cell) for cell in row] for row in matrix]


def wrapped(matrix):
    return [[cell + "\n " * (k % 3 == 2) for k, cell in enumerate(row)] for row in matrix]


def alist(matrix, padded=False):
    """With the columns first."""
    lists = [[(np.flatnonzero(line) + 1).tolist() for line in side] for side in (matrix.T, matrix)]
    most = [max(map(len, side)) for side in lists]
    body = [own + [0] * (width - len(own)) * padded for side, width in zip(lists, most) for own in side]
    return rows(" ", [matrix.shape[::-1], most, *(map(len, side) for side in lists), *body])


def matrix_market(matrix, **options):
    scipy.io.mmwrite(content := io.BytesIO(), matrix, **options)
    return content.getvalue()


# Each takes the cells as strings, so that they can be damaged first.
FORMS = {
    "digits": lambda m: rows("", m),
    "digits with labels": lambda m: rows("", m, "X{}: "),
    "spaces": lambda m: "# Hx\n" + rows("  ", m) + "\n\n",
    "remarks": lambda m: rows(" ", m, end=" # a check\n"),
    "shape first": lambda m: f"{len(m)} {len(m[-1])}\n" + rows(" ", m),
    "title": lambda m: "My checks\n\n" + rows(" ", m),
    "tabs": lambda m: rows("\t", m),
    "commas": lambda m: rows(",", m),
    "commas with labels": lambda m: rows(", ", m, "check {}: "),
    "excel": lambda m: "\ufeffsep=;\r\n" + rows(";", m, end=";\r\n") + ";;;;;;;\r\n",
    "margin": lambda m: "," + header(",", m, "q{}") + rows(",", m, ","),
    "quoted": lambda m: rows(",", [[f'"{cell}"' for cell in row] for row in m]),
    "pandas": lambda m: "," + header(",", m) + rows(",", m, "{},"),
    "pandas with tabs": lambda m: "\t" + header("\t", m) + rows("\t", m, "{}\t"),
    "pandas with a named index": lambda m: "check," + header(",", m) + rows(",", m, "{},"),
    "pandas without its index": lambda m: header(",", m) + rows(",", m),
    "pandas printed": lambda m: "   " + header("  ", m) + rows("  ", m, "{}  "),
    "labels": lambda m: "My code\ncheck," + header(",", m, "q{}") + rows(", ", m, "X{},"),
    "markdown": lambda m: "| " + header(" | ", m, "q{}") + "|---|---|\n" + rows(" | ", m, "| ", " |\n"),
    "floats": lambda m: rows(" ", spelled(m, f"{0:.18e}", f"{1:.18e}")),
    "decimal commas": lambda m: rows(";", spelled(m, "0,0", "1,0")),
    "booleans": lambda m: rows(",", spelled(m, "False", "True")),
    "json": lambda m: nested(m),
    "json indented": lambda m: nested(m, inside=",\n  ", between=",\n"),
    "json booleans": lambda m: nested(spelled(m, "false", "true")),
    "json strings": lambda m: json.dumps(["".join(row) for row in m], indent=1),
    "json object": lambda m: f'{{"name": "mine", "n": 7, "hz": [[1, 1]], "hx": {nested(m)}}}',
    "tuples": lambda m: nested(m, "()"),
    "python": lambda m: f"import numpy as np\nHz = [[1, 1]]\nHx = np.array({nested(m)}, dtype=np.uint8)\n",
    "numpy repr": lambda m: "array(" + nested(wrapped(m), between=",\n       ") + ")",
    "numpy printed": lambda m: nested(wrapped(spelled(m, "0.", "1.")), inside=" ", between="\n "),
    "list of arrays": lambda m: "[" + rows(", ", m, "array([", "]), ") + "]",
    "title and brackets": lambda m: "The [[7,2,3]] code\n" + nested(m, between=",\n"),
    "labels and brackets": lambda m: rows(", ", m, "X{}: [", "]\n"),
    "matlab": lambda m: "[" + "; ".join(map(" ".join, m)) + "]",
    "matlab script": lambda m: "% Checks\nH = [\n" + rows(", ", m, end=";\n") + "];\n",
    "matlab printed": lambda m: "H =\n\n" + rows("     ", m, "     "),
    "julia": lambda m: "Bool[" + rows(" ", m).strip() + "]",
    "julia printed": lambda m: "3\u00d77 Matrix{Int64}:\n" + rows("  ", m, " "),
    "mathematica": lambda m: "Out[1]= " + nested(m, "{}", ","),
    "sage": lambda m: f"matrix(GF(2), {nested(m)})",
    "sage printed": lambda m: rows(" ", m, "[", "]\n"),
    "c": lambda m: "int h[3][7] = " + nested(m, "{}", between=",\n") + ";",
}
WRITERS = {
    "dense.npy": lambda path, m: np.save(path, m.astype(bool)),
    "one.npz": lambda path, m: np.savez(path, m),
    "signed.npz": lambda path, m: np.savez(path, check_matrix=m * (-1) ** np.arange(m.shape[1])),
    "both.npz": lambda path, m: np.savez_compressed(path, Hx=m, Hz=m[:1]),
    "sparse.npz": lambda path, m: sparse.save_npz(path, sparse.coo_matrix(m)),
    "sparse.mtx": lambda path, m: path.write_bytes(
        matrix_market(sparse.csr_array(m), comment="Field: GF(2)")
    ),
    "dense.mtx": lambda path, m: path.write_bytes(matrix_market(m / 1)),
    "sparse.mtx.gz": lambda path, m: path.write_bytes(gzip.compress(matrix_market(sparse.csr_array(m)))),
    "one.mat": lambda path, m: scipy.io.savemat(path, {"H": m}),
    "both.mat": lambda path, m: scipy.io.savemat(path, {"H_z": m[:1], "H_x": sparse.csc_array(m / 1)}),
    "version4.mat": lambda path, m: scipy.io.savemat(path, {"H": m / 1}, format="4"),
    "plain.alist": lambda path, m: path.write_text(alist(m)),
    "padded.alist": lambda path, m: path.write_text(alist(m, padded=True)),
    "alist.txt": lambda path, m: path.write_text(alist(m, padded=True)),
}
DAMAGE = "", "x", "l", "3", "0.5", "nan", "?", "...", "#N/A", "#DIV/0!", "{} (boundary)", "about {}"


def random_matrices(count, fewest_rows=1):
    rng = np.random.default_rng(0)
    for _ in range(count):
        matrix = (rng.random((rng.integers(fewest_rows, 14), rng.integers(4, 14))) < rng.random()).astype(int)
        matrix[0, rng.choice(matrix.shape[1], 2, replace=False)] = 0, 1
        yield rng, matrix


@pytest.fixture
def read(tmp_path):
    def read(content, name="h.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_matrix(tmp_path / name, "hx")[0].toarray().tolist()

    return read


@pytest.mark.parametrize("form", FORMS)
def test_random_matrices_are_read_from_every_form_of_text(form, read):
    for _, matrix in random_matrices(25):
        text = FORMS[form](matrix.astype(str).tolist())
        assert read(text) == matrix.tolist(), text


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_matrix_is_read_rightly_or_refused(form, read):
    """With two rows or more. Nothing can show that an entry has gone from a row that stands alone."""
    refused = 0
    for rng, matrix in random_matrices(100, fewest_rows=2):
        cells = matrix.astype(str).tolist()
        row = cells[rng.choice([0, rng.integers(len(cells))])]
        place = rng.choice([0, -1, rng.integers(len(row))])
        row[place] = rng.choice(DAMAGE).format(row[place])
        text = FORMS[form](cells)
        try:
            assert read(text) == matrix.tolist(), text
        except ValueError as error:
            assert re.search(r"h\.txt: .*[Ll]ine \d", str(error)), text
            refused += 1
    assert refused > 90


@pytest.mark.parametrize("name", WRITERS)
def test_random_matrices_are_read_from_every_kind_of_file_and_refused_if_cut(name, read, tmp_path):
    for rng, matrix in random_matrices(20):
        WRITERS[name](tmp_path / name, matrix)
        content = (tmp_path / name).read_bytes()
        assert read(content, name) == matrix.tolist()
        try:
            assert read(content[: rng.integers(len(content))], name) == matrix.tolist()
        except ValueError as error:
            assert name in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "Steane [[7,1,3]] code\n" + rows(","),
        "1010 101\n0110 011\n0001 111\n",
        "```\n1010101\n0110011\n0001111\n```",
        "a,b,c,d,e,f,g\n" + rows(","),
        header(",", HAMMING, "{}.0") + rows(","),
        "alpha 1010101\nbeta 0110011\ngamma 0001111\n",
        rows(",", start="{},"),
        np.array2string(HAMMING, max_line_width=12),
        str([list(row) for row in HAMMING]),
        f"GF({HAMMING.tolist()}, order=2)",
    ],
)
def test_more_ways_to_type_the_hamming_code(text, read):
    assert read(text) == HAMMING.tolist()


def test_css_code_takes_files(tmp_path):
    WRITERS["both.npz"](path := tmp_path / "both.npz", HAMMING)
    code = sweep_sinter.css_code(path, str(path))
    assert np.array_equal(code.hx.toarray(), HAMMING) and np.array_equal(code.hz.toarray(), HAMMING[:1])


def saved(save, **arrays):
    save(content := io.BytesIO(), **arrays)
    return content.getvalue()


def spreadsheet(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")


REFUSED = [
    ("", "no rows of zeros and ones"),
    ("0110\n011\n", "Line 2 has 3 entries"),
    ("0,1,1\n1,2,0\n", "Line 2 has '2' as entry 2"),
    ("check,q0,q1,q2,q3\na,,0,1,1\nb,0,1,1,0\n", "Line 2 has an empty cell as entry 1"),
    ("a,1,,,,,,\nb,0,1,1,0,0,1,1\n", "Line 1|line 1"),
    ("#DIV/0!,1,1\n1,1,0\n", "Line 1 has '#DIV/0!'"),
    ("01x0\n0110\n1100\n", "Line 1 has '01x0'"),
    ("1111 (boundary)\n0110\n", r"Line 1 has '\(boundary\)'"),
    ("boundary 1111\n0110\n", "Line 1 has 'boundary'"),
    ("2 2 3 2\n0 1 1 0\n", "Line 1"),
    ("3 4\n0 1 1 0\n1 1 1 1\n", "Line 1 is no row"),
    ("# Hx\n1111\n# Hz\n0110\n", "name both Hx and Hz"),
    ("101 and so on\n0110011\n", "Line 1"),
    ("None None None None\n0 1 1 0\n", "Line 1 has 'None'"),
    ("check,q0,q1,q2,q3\na,,,,\nb,0,1,1,0\n", "line 2"),
    ("1111\nHz\n0110\n", "Line 2 has 'Hz'"),
    ("1111 0110 0011", "may be rows, or parts of one"),
    ("1111;0110;0011", "may be rows, or parts of one"),
    ("1111|0000\n0000|1111", "may be rows, or parts of one"),
    ("1 1 1 1; 0 1 1 0", "Line 1 has '1 1 1 1'"),
    ("X0 1,1,1,1\nX1 0,1,1,0\n", "Line 1 has 'X0 1'"),
    ("id,a,b,c,d\n0,1,1,1,1\n1,0,1,1,0\n", "may be a qubit, or may label the rows"),
    ("   a  b  c  d\n0  1  1  1  1\n", "may be a qubit, or may label the rows"),
    ("%%MatrixMarket matrix coordinate integer general\n1 4 1\n1 2 0.5\n", "Line 3 has '1 2 0.5'"),
    ("%%MatrixMarket matrix coordinate pattern general\n1 4 1\n1 2 0\n", "Line 3 has '1 2 0'"),
    ("q0,q1,q2,q3,ok\n1,1,1,1,1\n0,0,1,1,1\n", "last column 'ok'"),
    ("[1, 1, 1, 1,\n 0, 1, 1, 0]", "Line 1 ends in a comma"),
    ("[[1, 1, 1, 1],\n [0, 1, 1, 0]", "[Ll]ine 2"),
    ("np.array([[1, 1], [0, 1]]).T", "Line 1 has '.T'"),
    ("[1 1 1 1; 0 1 1 0]'", 'Line 1 has "\'"'),
    ("np.transpose([[1, 1], [0, 1]])", "Line 1"),
    ("matrix(GF(3), [[1, 1], [0, 1]])", "Line 1"),
    ("Matrix(GF(2), 2, 4, [1, 1, 1, 1, 0, 1, 1, 0])", "Line 1"),
    ("[[1, -1, 1, -1], [1, 1, -1, -1]]", "one of them may stand for 0"),
    ("Hz = [1 1 1 1]", "only array is named Hz"),
    ("A = [1 1 1 1]\nB = [1 1 1 1]", r"the arrays \['A', 'B'\]"),
    (alist(HAMMING)[:-4], "do not have the lengths"),
    (alist(HAMMING).replace("4 5 6 7", "3 5 6 7"), "do not agree"),
    (rows(" ").encode("utf-16"), "not UTF-8"),
    (b"PK\3\4", "Cannot read hx"),
    (saved(spreadsheet), "Save a spreadsheet as CSV"),
    (saved(np.savez, hz=HAMMING), "only array is named hz"),
    (saved(np.savez, checksZ=HAMMING), "only array is named checksZ"),
    (saved(np.savez, lx=HAMMING), "only array is named lx"),
    (saved(np.savez, hx=HAMMING * (1 + 1j)), "only zeros and ones"),
    (saved(scipy.io.savemat, mdict={"Hz": HAMMING}), "only array is named Hz"),
    (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "option -v7"),
    (matrix_market(sparse.csr_array(HAMMING), comment=" Field: GF(3)"), r"field is GF\(3\)"),
    (matrix_market(sparse.csr_array(HAMMING + 0j)), "complex"),
    ("%%MatrixMarket matrix coordinate pattern general\n3000000000 7 1\n1 1\n", "the limit is"),
    ("%%MatrixMarket matrix array integer general\n900000 900000\n1\n", "too many for the file"),
]


@pytest.mark.parametrize("content, message", REFUSED, ids=range(len(REFUSED)))
def test_a_bad_or_ambiguous_file_is_refused_with_its_name_and_the_cause(content, message, read):
    with pytest.raises(ValueError, match=message) as refusal:
        read(content)
    assert "h.txt" in str(refusal.value)


@pytest.mark.parametrize("mark", ["", "# ", "% "])
def test_a_matrix_that_matlab_has_wrapped_is_refused_even_with_its_headings_as_comments(mark, tmp_path):
    blocks = [f"{mark}  Columns {first} through {first + 3}\n\n  1  1  1  1\n\n" for first in (1, 5)]
    (tmp_path / "h.txt").write_text("H =\n\n" + "".join(blocks))
    with pytest.raises(ValueError, match="Line 3 heads a block of columns.*writematrix"):
        sweep_sinter.css_code(tmp_path / "h.txt", tmp_path / "h.txt")


def test_an_alist_that_gives_two_codes_is_refused(tmp_path):
    matrix = np.array([[1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1]] * 4)
    (path := tmp_path / "h.alist").write_text(alist(matrix))
    with pytest.raises(ValueError, match="another if it lists its rows first"):
        sweep_sinter.css_code(path, path)


def test_signs_are_dropped_and_gauge_operators_are_named():
    assert sweep_sinter.css_code([[1, -1, 1, -1]], [[1, 1, -1, -1]]).lx.shape == (2, 4)
    with pytest.raises(ValueError, match="do not commute.*subsystem codes are not supported"):
        sweep_sinter.css_code([[1, 1, 0, 0], [0, 0, 1, 1]], [[1, 0, 1, 0], [0, 1, 0, 1]])


@pytest.mark.parametrize(
    "text", [rows(","), alist(HAMMING), alist(HAMMING.T)], ids=["csv", "alist", "rows first"]
)
def test_generate_writes_what_memory_circuit_returns_under_a_name_that_sinter_reads(text, command, tmp_path):
    (path := tmp_path / f"my code,v=2_hx.{'csv' if ',' in text else 'alist'}").write_text(text)
    flags = "--rounds 2 --p 0.001 --noise circuit --detectors all --idle 0".split()
    status, name, said = command("generate", "--hx", path, "--hz", path, *flags, "--out_dir", tmp_path)
    assert said.startswith("Read a [[7,1]] code. Hx is 3 by 7")
    settings = dict(p=0.001, noise="circuit", detectors="all", idle=0)
    code = sweep_sinter.css_code(HAMMING, HAMMING)
    assert not status and stim.Circuit.from_file(name.strip()) == sweep_sinter.memory_circuit(
        code=code, rounds=2, **settings
    )
    assert sinter.comma_separated_key_values(name.strip()) == dict(
        code="my_code_v_2", n=7, k=1, r=2, q=0.001, basis="X", schedule="annealed", **settings
    )
