import numpy as np
import pytest
from PIL import Image

from helpers import LATTICES
from sweep_sinter._analysis.plots.trace import trace


def red_pixels(image):
    return int((np.abs(np.asarray(image.convert("RGB"), int) - (0xD1, 0x20, 0x2F)).sum(axis=2) < 40).sum())


@pytest.mark.slow
@pytest.mark.parametrize("lattice, boundary", [*LATTICES, ("bcc", "periodic")])
def test_the_animation_has_a_frame_for_each_sweep_and_the_syndrome_goes(command, tmp_path, lattice, boundary):
    flags = "--lattice", lattice, "--boundary", boundary, "--size", 4, "--p", 0.02, "--seed", 1
    status, output, _ = command("show", *flags, "--out", tmp_path / "a.gif")
    history = trace(lattice, boundary, 4, 0.02, None, 1)
    assert status == 0 and "corrected" in output
    with Image.open(tmp_path / "a.gif") as animation:
        assert animation.n_frames == len(history.errors) > 1
        before = red_pixels(animation)
        animation.seek(animation.n_frames - 1)
        assert red_pixels(animation) < before / 2  # The legend stays.


def test_the_syndrome_moves_the_way_it_is_told():
    for direction in (1, 1, 1), (-1, 1, -1):
        history = trace("cubic", "periodic", 9, None, direction, 0)
        checks = history.code.x
        rear = [
            (checks.coords[checks.matrix @ error % 2 == 1] @ direction).min() for error in history.errors[:-1]
        ]
        assert len(rear) > 2 and (np.diff(rear) > 0).all()


def test_a_seed_fixes_the_picture(command, tmp_path):
    pictures = []
    for seed in 1, 1, 2:
        assert (
            command(
                "show", "--seed", seed, "--direction", 1, -1, 1, "--panels", 2, "--out", tmp_path / "a.png"
            )[0]
            == 0
        )
        pictures.append((tmp_path / "a.png").read_bytes())
    assert pictures[0] == pictures[1] != pictures[2]


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--lattice hypercubic --size 3", "Only 3D"),
        ("--size 40", "from 3 to 16"),
        ("--direction 1 0 1", "direction must be"),
        ("--p 3", "probability"),
        ("--out a.mp4", "End it in"),
    ],
)
def test_bad_input(command, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    status, _, error = command("show", "--out", "a.png", *flags.split())
    assert status == 1 and message in error and not list(tmp_path.iterdir())
