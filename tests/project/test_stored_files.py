"""Files that a release wrote must keep opening. Never regenerate those under tests/stored; add a folder."""

import json
import shutil

import pytest
import sinter
import stim

import released
from helpers import ROOT, assert_same_rate, decode, sample
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._codes.lattices.families import Choice
from sweep_sinter._io.stats_file import read_stats
from sweep_sinter._sinter.registry import named_decoders

V1 = ROOT / "tests" / "stored" / "v1"


@pytest.mark.parametrize("stats", read_stats(str(V1 / "stats.csv")), ids=lambda stats: stats.decoder)
def test_stored_circuits_give_the_stored_rates(stats):
    m = stats.json_metadata
    name = Memory(m["r"], m["p"], m["q"], m["noise"], m["basis"]).file_name(
        Choice(m["lattice"], m["boundary"], m["L"])
    )
    source = stim.Circuit.from_file(V1 / name)
    model = stim.DetectorErrorModel.from_file(V1 / "cubic.dem") if m["lattice"] == "cubic" else source
    events, actual = sample(source, 20_000)
    predicted = decode(model, events, named_decoders(seed=0)[stats.decoder.removesuffix("-fused")])
    assert_same_rate((predicted != actual).sum(), 20_000, stats.errors, stats.shots)


PROMISES = json.loads((V1 / "promises.json").read_text())


def test_every_released_name_argument_and_flag_remains():
    assert set(PROMISES["names"]) <= set(released.names())


def test_what_113b2c3_added_remains():
    promises = json.loads((V1 / "promises_113b2c3.json").read_text())
    assert set(promises["names"]) <= set(released.names())
    assert set(promises["json_keys"]) <= set(released.json_keys(V1))
    assert released.later_circuits() == promises["circuits"]


def test_the_same_arguments_give_the_same_circuit_text():
    assert released.circuits() == PROMISES["circuits"]


def test_seeded_decoders_give_the_same_corrections():
    assert released.predictions() == PROMISES["predictions"]


def test_stored_statistics_resume_under_the_same_strong_ids(command, tmp_path):
    stored = sinter.read_stats_from_csv_files(V1 / "stats.csv")
    shutil.copy(V1 / "stats.csv", tmp_path)
    chosen = next(stats for stats in stored if stats.decoder == "sweep-fused")
    m = chosen.json_metadata
    name = Memory(m["r"], m["p"], m["q"], m["noise"], m["basis"]).file_name(
        Choice(m["lattice"], m["boundary"], m["L"])
    )
    flags = (
        f"--decoders sweep-fused --metadata_func auto --processes 1 --max_shots {chosen.shots + 100} --quiet"
    )
    assert (
        command(
            "collect",
            "--circuits",
            V1 / name,
            *flags.split(),
            "--save_resume_filepath",
            tmp_path / "stats.csv",
        )[0]
        == 0
    )
    resumed = {
        stats.strong_id: stats.shots for stats in sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    }
    assert resumed == {stats.strong_id: stats.shots + 100 * (stats is chosen) for stats in stored}
