import csv
import io

import numpy as np
import pytest

from studies.tools.synthetic import csv_text, curves
from sweep_sinter._io.stats_file import read_merged, read_stats

STATS = curves(np.random.default_rng(0))
TEXT = csv_text(curves(np.random.default_rng(0)))
LINES = TEXT.splitlines(keepends=True)


def spreadsheet(delimiter):
    out = io.StringIO()
    rows = [[cell.strip().replace("1.25", "1,25") for cell in row] for row in csv.reader(LINES)]
    csv.writer(out, delimiter=delimiter).writerows(
        [["2026 run, final", *[""] * 7], [""] * 8, *rows, [""] * 8]
    )
    return out.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "s.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_stats(str(tmp_path / "s.csv"))

    return read


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT + "\0" * 100,
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "\n\n"),
        TEXT.rstrip(),
        "sep=;\n" + spreadsheet(";"),
        spreadsheet(","),
        spreadsheet("\t"),
        TEXT.replace("     10000,", "10 000,"),
        "".join(LINES[:9]) + "\ufeff" + LINES[0] + "".join(LINES[9:]),
    ],
    ids=range(11),
)
def test_the_same_statistics_saved_another_way(read, content):
    assert read(content) == STATS


@pytest.mark.filterwarnings("ignore:.*cut off")
def test_a_file_cut_anywhere_in_its_last_line_gives_the_rows_before(read):
    for cut in range(2, len(LINES[-1])):
        assert read(TEXT[:-cut]) == STATS[:-1]
    with pytest.warns(UserWarning, match="line 22 was cut off"):
        read(TEXT[:-40])


def test_a_cut_line_with_more_written_after_it_is_never_misread(read):
    for cut in range(1, len(LINES[5]) - len(LINES[5].lstrip()), 2):
        assert read("".join(LINES[:5]) + LINES[5][:cut] + "".join(LINES[6:])) == STATS[:4] + STATS[5:]
    for cut in range(1, len(LINES[5].lstrip())):
        with pytest.raises(ValueError, match="line 6: .*cut off"):
            read("".join(LINES[:5]) + LINES[5][:-cut] + "".join(LINES[6:]))


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "no header"),
        ("".join(LINES[1:]), "line 1: data comes before any header"),
        (TEXT.replace("     10000,", "1.00E+04,"), "line 2: shots is '1.00E"),
        (TEXT.replace("     10000,", "10.000,"), "line 2: shots is '10.000'"),
        (TEXT.replace("     10000,", "10,"), "more failures than"),
        (TEXT.replace("1.25", "1,25"), "line 2: .*8 columns"),
        (b"PK\x03\x04\xff\xfe\x80", "not UTF-8 text"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_both_spellings_of_an_accent_are_one_decoder(tmp_path):
    rows = [STATS[0].with_edits(decoder=name) for name in ("d\u00e9codeur", "de\u0301codeur")]
    (tmp_path / "s.csv").write_bytes(csv_text(rows).encode())
    assert read_merged([tmp_path / "s.csv"]) == [rows[0] + rows[0]]
