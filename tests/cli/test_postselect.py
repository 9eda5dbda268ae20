import collections
import json

import pytest
import scipy.stats
import sinter

from helpers import PLUGIN, circuit, run


def write(path, *rows):
    path.write_text("\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in rows), ""]))
    return path


def row(shots=1000, errors=10, discards=0, decoder="theirs", metadata=None, **counts):
    return sinter.TaskStats(
        decoder, decoder, metadata, shots, errors, discards, 1, collections.Counter(counts)
    )


HISTOGRAM = {"C0": 2, "E0": 6, "C9": 20, "E9": 3, "C10": 968, "E10": 1}


def test_every_cut_of_merged_rows(command, tmp_path):
    path = write(tmp_path / "s.csv", row(**HISTOGRAM, other=5), row(**HISTOGRAM))
    (task,) = json.loads(command("postselect", path, "--json")[1])
    assert (task["decoder"], task["metadata"], task["shots"]) == ("theirs", None, 2000)
    counts = [(cut["min_confidence"], cut["discards"], cut["kept"], cut["errors"]) for cut in task["cuts"]]
    assert counts == [(0, 0, 2000, 20), (9, 16, 1984, 8), (10, 62, 1938, 2)]
    cut = task["cuts"][1]
    assert (cut["rate"], cut["discarded"]) == (8 / 1984, 16 / 2000)
    assert [cut["low"], cut["high"]] == pytest.approx(scipy.stats.binomtest(8, 1984).proportion_ci())
    assert [cut["discarded_low"], cut["discarded_high"]] == pytest.approx(
        scipy.stats.binomtest(16, 2000).proportion_ci()
    )
    lines = command("postselect", path)[1].splitlines()
    assert [line.split()[:2] for line in lines[2:]] == [["0", "0%"], ["9", "0.8%"], ["10", "3.1%"]]


@pytest.mark.parametrize("shots, first", [(1500, 500), (1000, 0)])
def test_a_samplers_own_discards_may_be_in_its_histogram_or_not(command, tmp_path, shots, first):
    path = write(tmp_path / "s.csv", row(shots, discards=500, **HISTOGRAM))
    assert json.loads(command("postselect", path, "--json")[1])[0]["cuts"][0]["discards"] == first


def test_negative_and_fractional_decibels_are_read_in_order(command, tmp_path):
    path = write(tmp_path / "s.csv", row(**{"C10": 900, "E-2": 10, "C2.5": 90}))
    cuts = json.loads(command("postselect", path, "--json")[1])[0]["cuts"]
    assert [(cut["min_confidence"], cut["errors"]) for cut in cuts] == [(-2, 10), (2.5, 0), (10, 0)]


@pytest.mark.parametrize(
    "rows, status, said",
    [
        ([row()], 1, "--decoders bp-sweep-correlated-confidence"),
        ([], 1, "No row has a histogram"),
        ([row(**HISTOGRAM), row()], 1, "holds 1000 shots, but the task has 2000"),
        ([row(**HISTOGRAM), row(decoder="plain")], 0, "no histogram: 1 of the tasks, from plain"),
        ([row(errors=4, **HISTOGRAM)], 0, "holds 10 errors"),
    ],
)
def test_what_does_not_fit_is_named(command, tmp_path, rows, status, said):
    result = command("postselect", write(tmp_path / "s.csv", *rows))
    assert result[0] == status and said in result[2]


def test_a_row_that_lost_its_histogram_in_a_crash_is_left_out(command, tmp_path):
    path = write(tmp_path / "s.csv", *[row(decoder="bp-sweep-correlated-confidence", **HISTOGRAM)] * 2)
    path.write_text(path.read_text().rpartition('"{')[0])
    status, out, said = command("postselect", path)
    assert status == 0 and "1000 shots" in out and "cut off" in said


def test_names_stay_text_in_the_plot(command, tmp_path):
    rows = row(decoder="_a$^$", metadata={"k": "$x_$"}, **HISTOGRAM), row(errors=0, C50=1000)
    assert command("postselect", write(tmp_path / "s.csv", *rows), "--out", tmp_path / "p.svg")[0] == 0
    assert "_a$^$ k=$x_$" in (tmp_path / "p.svg").read_text()


def test_sinter_collects_and_resumes_a_histogram(command, tmp_path):
    circuit("cubic", "open", 3, 2, 0.05).to_file(tmp_path / "c.stim")
    flags = "--circuits c.stim --decoders bp-sweep-correlated-confidence --save_resume_filepath s.csv"
    for shots in 700, 2000:
        run(
            "sinter", "collect", *PLUGIN, *flags.split(), "--max_shots", shots, "--processes", 1, cwd=tmp_path
        )
    (task,) = json.loads(command("postselect", tmp_path / "s.csv", "--json")[1])
    (stats,) = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    assert (task["cuts"][0]["kept"], task["cuts"][0]["errors"]) == (2000, stats.errors)
    assert stats.errors and len(task["cuts"]) > 10
