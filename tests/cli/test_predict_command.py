import numpy as np
import pytest
import stim

import sweep_sinter
from helpers import circuit, decode, run, sample
from sweep_sinter._cli import predict
from sweep_sinter._cli.flags import FORMATS

SOURCE = circuit("cubic", "periodic", 3, rounds=4, p=0.04)
DETECTORS = SOURCE.num_detectors


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SOURCE.detector_error_model().to_file("model.dem")
    return tmp_path


def test_the_default_is_the_recommended_decoder(folder, command):
    events, _ = sample(SOURCE, 200)
    write(events, "b8")
    assert (
        command("predict", *"--dem model.dem --in in --in_format b8 --out out --out_format b8".split())[0]
        == 0
    )
    recommended = decode(SOURCE, events, sweep_sinter.BpSweepCorrelatedDecoder()).tobytes()
    assert (folder / "out").read_bytes() == recommended != decode(SOURCE, events, seed=0).tobytes()


def write(events, shot_format):
    stim.write_shot_data_file(data=events, path="in", format=shot_format, num_detectors=DETECTORS)


@pytest.mark.slow
@pytest.mark.parametrize("shot_format", FORMATS)
@pytest.mark.parametrize("chunk_bytes", [1 << 26, 5000, 500])
def test_every_format_and_chunk_size_gives_the_decoders_predictions(
    folder, command, monkeypatch, shot_format, chunk_bytes
):
    monkeypatch.setattr(predict, "CHUNK_BYTES", chunk_bytes)
    events, _ = sample(SOURCE, 640)
    events[3] = events[-1] = 0
    write(events, shot_format)
    formats = ["--in_format", shot_format, "--out-format", shot_format]
    result = command(
        "predict",
        "--dem",
        "model.dem",
        "--in",
        "in",
        "--out",
        "out",
        "--stuck_out",
        "stuck",
        "--decoder",
        "sweep",
        "--seed",
        2,
        *formats,
    )
    assert result == (0, "", "")
    expected = decode(SOURCE, events, seed=2, on_stuck="discard")
    found = stim.read_shot_data_file(path="out", format=shot_format, num_observables=3, bit_packed=True)
    assert np.array_equal(found, expected[:, :1])
    assert np.array_equal(np.loadtxt("stuck"), expected[:, 1])


@pytest.mark.parametrize("shot_format", FORMATS)
def test_appended_observables(folder, command, shot_format):
    bits = SOURCE.compile_detector_sampler(seed=0).sample(64, append_observables=True)
    stim.write_shot_data_file(
        data=bits, path="in", format=shot_format, num_detectors=DETECTORS, num_observables=3
    )
    flags = ["--in_format", shot_format, "--out_format", "b8", "--in_includes_appended_observables"]
    status, _, error = command(
        "predict",
        "--dem",
        "model.dem",
        "--in",
        "in",
        "--out",
        "out",
        "--decoder",
        "sweep",
        "--seed",
        2,
        *flags,
    )
    assert status == 0 and "shots were stuck" in error
    assert (folder / "out").read_bytes() == decode(
        SOURCE, np.packbits(bits[:, :-3], axis=1, bitorder="little"), seed=2
    ).tobytes()


def test_text_saved_on_windows(folder, command):
    write(sample(SOURCE, 20)[0], "01")
    expected = command("predict", "--dem", "model.dem", "--in", "in", "--seed", 0)
    for path in folder / "in", folder / "model.dem":
        path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    assert command("predict", "--dem", "model.dem", "--in", "in", "--seed", 0) == expected
    assert len(expected[1].split()) == 20


@pytest.mark.slow
def test_pipes(folder):
    assert (
        run("sweep-sinter", "predict", "--dem", "model.dem", input=("0" * DETECTORS + "\n") * 2).stdout
        == "000\n000\n"
    )


@pytest.mark.parametrize("shot_format", FORMATS)
def test_a_truncated_file_leaves_the_output_as_it_was(folder, command, monkeypatch, shot_format):
    monkeypatch.setattr(predict, "CHUNK_BYTES", 5000)
    write(sample(SOURCE, 256)[0], shot_format)
    (folder / "in").write_bytes((folder / "in").read_bytes()[:-2])
    (folder / "out").write_text("earlier")
    for out in ["--out", "out"], []:
        status, output, error = command(
            "predict", "--dem", "model.dem", "--in", "in", "--in_format", shot_format, *out
        )
        assert (status, output) == (1, "") and "truncated" in error
    assert (folder / "out").read_text() == "earlier"
    assert sorted(path.name for path in folder.iterdir()) == ["in", "model.dem", "out"]


@pytest.mark.parametrize(
    "content, flags, message",
    [
        (b"012\n", [], "other than 0 and 1"),
        (b"0" * (DETECTORS + 3) + b"\n", [], "too long"),
        (b"\xff" * 51, ["--in_format", "b8"], "bits set beyond"),
        (b"\xff\xf0", ["--in_format", "r8"], "runs past"),
        (b"3,405\n", ["--in_format", "hits"], "names bit 405"),
        (b"3,3\n", ["--in_format", "hits"], "twice"),
        (b"shot M1\n", ["--in_format", "dets"], "not in the dets format"),
        (b"shot\n", ["--in_format", "dets", "--out_format", "ptb64"], "multiples of 64"),
        (b"", ["--in", "absent"], "absent: No such file"),
        (b"H 0\n", ["--dem", "in"], "not a detector error model"),
        (b"", ["--out", "in"], "would be overwritten"),
        (b"", ["--out", "absent/out"], "does not exist"),
        (b"", ["--decoder", "swoop"], "must be one of 'sweep'"),
    ],
)
def test_bad_input(folder, command, content, flags, message):
    (folder / "in").write_bytes(content)
    status, _, error = command("predict", "--dem", "model.dem", "--in", "in", "--out", "out", *flags)
    assert status == 1 and message in error
    assert not (folder / "out").exists()


@pytest.mark.parametrize("shot_format", FORMATS)
def test_stim_replays_the_errors_to_the_same_events_and_the_predictions(
    folder, command, monkeypatch, shot_format
):
    monkeypatch.setattr(predict, "CHUNK_BYTES", 30_000)
    write(sample(SOURCE, 128)[0], "01")
    flags = ["--out", "out", "--err_out", "errors", "--err_out_format", shot_format]
    assert command("predict", "--dem", "model.dem", "--in", "in", *flags) == (0, "", "")
    replay = f"--replay_err_in errors --replay_err_in_format {shot_format} --out events --obs_out flips"
    assert stim.main(command_line_args=f"sample_dem --in model.dem --shots 128 {replay}".split()) == 0
    assert (folder / "events").read_text() == (folder / "in").read_text()
    assert (folder / "flips").read_text() == (folder / "out").read_text()


@pytest.mark.parametrize(
    "flags, message",
    [
        (["--err_out", "errors", "--decoder", "sweep"], "use --decoder bp-sweep-correlated"),
        (["--err_out", "errors", "--err_out_format", "ptb64"], "another --err_out_format"),
        (["--err_out", "in"], "in"),
    ],
)
def test_errors_that_cannot_be_written_leave_no_file(folder, command, flags, message):
    write(sample(SOURCE, 5)[0], "01")
    status, _, error = command("predict", "--dem", "model.dem", "--in", "in", "--out", "out", *flags)
    assert status == 1 and message in error
    assert {path.name for path in folder.iterdir()} == {"model.dem", "in"}


@pytest.mark.parametrize("shot_format", ["b8", "ptb64"])
def test_text_is_not_taken_for_bytes(folder, command, shot_format):
    write(sample(SOURCE, 64)[0], "01")
    status, _, error = command("predict", "--dem", "model.dem", "--in", "in", "--in_format", shot_format)
    assert status == 1 and "Give --in_format 01" in error
