"""Generate, sinter collect, sinter plot: the real commands."""

import os
import sys

import pytest
import sinter

from helpers import PLUGIN, SUPPORT, assert_lower_rate, assert_same_rate, circuit, decode, run, sample


@pytest.mark.slow
def test_generate_collect_plot(tmp_path):
    run(
        "sweep-sinter",
        *"generate --size 5 9 --rounds 8 --p 0.02 0.06 --out-dir circuits".split(),
        cwd=tmp_path,
    )
    files = sorted((tmp_path / "circuits").iterdir())
    assert (
        files[0].name == "lattice=rhombic,boundary=open,L=5,r=8,p=0.02,q=0.02,noise=phase_flip,basis=X.stim"
    )
    flags = (
        "--decoders sweep --metadata_func auto --max_shots 8000 --processes 2 --save_resume_filepath s.csv"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    log = run(
        "sinter",
        "collect",
        "--circuits",
        *files,
        *PLUGIN,
        *flags.split(),
        cwd=tmp_path,
        env={**environment, "PYTHONUNBUFFERED": "1"},
    )
    stats = {
        (s.json_metadata["L"], s.json_metadata["p"]): s
        for s in sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    }
    assert [s.shots for s in stats.values()] == [8000] * 4
    assert_lower_rate(stats[9, 0.02].errors, 8000, stats[5, 0.02].errors, 8000)
    for (size, p), stat in stats.items():
        source = circuit(size=size, rounds=8, p=p)
        events, actual = sample(source, 4000)
        assert_same_rate(stat.errors, 8000, (decode(source, events, seed=0) != actual).sum(), 4000)

    # The two workers began with an empty cache, and between them compiled each kernel once.
    assert log.stdout.count("data saved to") == len(list((tmp_path / "cache").rglob("*.nbc"))) > 0

    run("sinter", *"plot --in s.csv --x_func m.p --group_func m.L --out plot.png".split(), cwd=tmp_path)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_generate_writes_nothing_if_any_value_is_impossible(command, tmp_path):
    status, _, error = command(
        "generate", "--size", 5, 65, "--rounds", 2, "--p", 0.1, "--out_dir", tmp_path / "out"
    )
    assert status == 1 and "from 3 to 64, not 65" in error
    assert not (tmp_path / "out").exists()


@pytest.mark.long
def test_a_processor_without_vector_extensions_gives_the_same_predictions(tmp_path):
    script = (
        "from helpers import *; c = circuit(size=7, p=0.05);"
        "print(decode(c, sample(c, 530)[0], seed=0, on_stuck='discard').tobytes().hex())"
    )
    environment = {**os.environ, "PYTHONPATH": str(SUPPORT)}
    generic = {**environment, "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert (
        run(sys.executable, "-c", script, env=generic).stdout
        == run(sys.executable, "-c", script, env=environment).stdout
    )
