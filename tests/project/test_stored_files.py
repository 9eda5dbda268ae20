"""Files that any release wrote must keep opening, and programs that follow the last one's manual working.

Never write the folders under tests/stored again; add a folder. A promise in promises.json may be broken where
users gain: give the upgrade step in CHANGELOG.md, and then change its line.
"""

import json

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
        Choice(m["lattice"], m["boundary"], m["L"]).label()
    )
    source = stim.Circuit.from_file(V1 / name)
    model = stim.DetectorErrorModel.from_file(V1 / "cubic.dem") if m["lattice"] == "cubic" else source
    events, actual = sample(source, 20_000)
    predicted = decode(model, events, named_decoders(seed=0)[stats.decoder.removesuffix("-fused")])
    assert_same_rate((predicted != actual).sum(), 20_000, stats.errors, stats.shots)


PROMISES = json.loads((released.STORED / "promises.json").read_text())


def test_every_name_argument_and_flag_that_the_released_manual_shows_remains():
    assert set(PROMISES["names"]) - released.names() == set()


def test_every_json_key_that_the_released_manual_shows_remains():
    assert set(PROMISES["json_keys"]) - released.json_keys() == set()


def test_the_same_arguments_give_the_same_circuit_text():
    assert released.circuits() == PROMISES["circuits"]


def test_seeded_decoders_give_the_same_answers():
    """Else sinter would add unlike shots to stored rows, and CHANGELOG.md must say which to collect again."""
    assert released.corrections() == PROMISES["corrections"]
    assert released.predictions() == PROMISES["predictions"]


def test_a_stored_estimate_resumes_under_the_same_strong_id(tmp_path):
    found, stored = released.resumed_estimate(V1.with_name("estimates_v1"), tmp_path)
    for key in "strong_id", "shots", "method", "failing_sets":  # It is precise enough, so no work is added.
        assert found[key] == stored[key]
    assert found["seconds"] == pytest.approx(stored["seconds"])
    assert stored["low"] <= found["rate"] <= stored["high"]


def test_stored_statistics_resume_under_the_same_strong_ids(command, tmp_path):
    stored = sinter.read_stats_from_csv_files(V1 / "stats.csv")
    chosen = next(stats for stats in stored if stats.decoder == "sweep-fused")
    m = chosen.json_metadata
    name = Memory(m["r"], m["p"], m["q"], m["noise"], m["basis"]).file_name(
        Choice(m["lattice"], m["boundary"], m["L"]).label()
    )
    own_id = released.local_id(chosen.strong_id, V1 / name, chosen.decoder)
    released.copy_with_id(V1 / "stats.csv", tmp_path, chosen.strong_id, own_id)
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
    others = {stats.strong_id: stats.shots for stats in stored if stats is not chosen}
    assert resumed == {**others, own_id: chosen.shots + 100}
