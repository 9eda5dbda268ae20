"""Files that a release wrote must keep opening. Never regenerate those under tests/stored; add a folder."""

import pytest
import stim

from helpers import ROOT, assert_same_rate, decode, sample
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._files.stats_file import read_stats
from sweep_sinter._lattices.families import Choice
from sweep_sinter._plugin.registry import named_decoders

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
