"""Runs every `sh` and `python` block of the manual, page by page, in an empty folder.

A block that cannot run here follows a comment that starts "<!-- not run:" and gives the reason. One that
prints results follows a comment "<!-- shows: PATTERN -->", with a pattern for what its text promises.
"""

import collections
import contextlib
import os
import pathlib
import re
import signal
import socket
import subprocess
import sys

import pytest
import sinter

import sweep_sinter
from helpers import ROOT
from sweep_sinter._decoders.correlated.options import EFFORTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?:(<!-- not run: [^\n]+\n)|<!-- shows: ([^\n]+) -->\n)?```(sh|python)\n(.*?)```", re.DOTALL
)


def blocks(page):
    return [block for excuse, *block in BLOCK.findall(page.read_text()) if not excuse]


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_blocks_run(page, tmp_path):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    path = f"{pathlib.Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "HOST": "127.0.0.1", "PORT": str(port)}
    with contextlib.ExitStack() as stack:
        for promise, language, code in blocks(page):
            (tmp_path / "block").write_text(code)
            command = ["bash", "-e", "block"] if language == "sh" else [sys.executable, "block"]
            with open(tmp_path / "out", "w") as out, open(tmp_path / "log", "a") as log:
                process = subprocess.Popen(
                    command, cwd=tmp_path, env=environment, stdout=out, stderr=log, start_new_session=True
                )
            stack.callback(stop_group, process.pid)
            assert process.wait(400) == 0, code + (tmp_path / "log").read_text()[-3000:]
            printed = (tmp_path / "out").read_text()
            assert re.search(promise, printed, re.DOTALL), (promise, printed[-3000:])
            assert promise or all(line.endswith(".stim") for line in printed.splitlines()), printed[-3000:]
            for picture in re.findall(r"--out (\S+\.(?:png|gif))", code):
                assert (tmp_path / picture).stat().st_size
            if "sinter plot" in code:
                assert_every_curve_can_be_drawn(tmp_path / re.findall(r"--in (\S+)", code)[0])


def assert_every_curve_can_be_drawn(path):
    """sinter leaves a point with no errors off its plot."""
    rows = sinter.read_stats_from_csv_files(path)
    curves = [(row.decoder, row.json_metadata.get("L"), row.json_metadata["basis"]) for row in rows]
    points = collections.Counter(curve for curve, row in zip(curves, rows) if row.errors)
    assert all(points[curve] > 1 for curve in curves)


def stop_group(leader):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / (target or page.name)
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), (target, anchor)
    assert page.name == "README.md" or f"({page.relative_to(ROOT)})" in PAGES[0].read_text()


def test_every_public_name_and_decoder_is_documented():
    assert all(f"`{name}" in (ROOT / "docs/api.md").read_text() for name in sweep_sinter.__all__)
    assert all(
        f"`{name}`" in (ROOT / "docs/decoders.md").read_text() for name in sweep_sinter.sinter_decoders()
    )


def test_the_methods_figures_are_the_decoders():
    page, standard = (ROOT / "docs/method.md").read_text(), EFFORTS["standard"]
    for phrase in (
        f"ensemble of up to {standard.most_members} such",
        f"allows {EFFORTS['thorough'].most_members} members",
        f"Above {standard.mild_distortion}, the contested",
        f"Above {standard.strong_distortion}, which is strong",
        f"from {1 - standard.noise} to {1 + standard.noise}",
    ):
        assert phrase in page


def test_the_general_decoder_has_at_most_thirty_numeric_options():
    values = vars(EFFORTS["standard"]).values()
    assert all(isinstance(value, int | float) for value in values)
    assert sum(not isinstance(value, bool) for value in values) <= 30
