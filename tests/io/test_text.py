"""Every reader takes UTF-8, and names the cause when it is given another encoding."""

import io

import pytest
import sinter

import sweep_sinter
from sweep_sinter._analysis.splitting.resume import resume_file
from sweep_sinter._circuits.schedule import checked_schedule
from sweep_sinter._io.matrices.files import read_matrix
from sweep_sinter._io.models import read_circuit, read_dem
from sweep_sinter._io.resume import mend
from sweep_sinter._io.shots import read_shots

CODE = sweep_sinter.css_code([[1, 1, 1, 1]], [[1, 1, 1, 1]])
ROW = sinter.TaskStats(strong_id="a", decoder="d\u00e9codeur", json_metadata={}, shots=9, errors=1)
READERS = {
    "circuit": ("# \u00e9\nH 0\nM 0\n", read_circuit),
    "model": ("# \u00e9\nerror(0.1) D0\n", read_dem),
    "matrix": ("# \u00e9\n1111\n", lambda path: read_matrix(path, "hx")[0].toarray().tolist()),
    "statistics": (f"{sinter.CSV_HEADER}\n{ROW.to_csv_line()}\n", mend),
    "estimates": (
        '{"format": 1, "kind": "search", "strong_id": "\u00e9", "seconds": 1, "findings": [0, []]}\n',
        lambda path: resume_file(path).earlier,
    ),
    "schedule": (
        "sweep-sinter schedule, version 1 # \u00e9\nX0: 0 1 2 3 . . . .\nZ0: . . . . 0 1 2 3\n",
        lambda path: str(checked_schedule(path, CODE)),
    ),
}


@pytest.mark.filterwarnings("ignore:.*has been rewritten")
@pytest.mark.parametrize("kind", READERS)
def test_a_byte_order_mark_and_windows_line_endings_change_nothing(kind, tmp_path):
    text, read = READERS[kind]
    (tmp_path / "plain").write_bytes(text.encode())
    (tmp_path / "marked").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    expected = read(tmp_path / "plain")
    assert expected and read(tmp_path / "marked") == expected


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("kind", READERS)
def test_another_encoding_is_refused_and_the_file_is_left_alone(kind, encoding, tmp_path):
    text, read = READERS[kind]
    (path := tmp_path / "mine").write_bytes(text.encode(encoding))
    with pytest.raises(ValueError, match="mine is not UTF-8 text.*save it again as UTF-8"):
        read(path)
    assert path.read_bytes() == text.encode(encoding)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be"])
def test_shots_in_another_encoding_are_refused(encoding):
    with pytest.raises(ValueError, match="The shot file is not UTF-8 text"):
        list(read_shots(io.BytesIO("0110\n".encode(encoding)), "01", detectors=4, observables=0, chunk=8))


def test_a_line_of_spaces_is_not_taken_for_a_shot():
    with pytest.raises(ValueError, match="Line 3 of the shot file has only spaces"):
        list(read_shots(io.BytesIO(b"1,2\n\n  \n"), "hits", detectors=4, observables=0, chunk=8))


@pytest.mark.parametrize("read", [read_circuit, read_dem])
def test_an_empty_file_is_no_circuit_or_model(read, tmp_path):
    (tmp_path / "mine").write_text("\n")
    with pytest.raises(ValueError, match="mine is empty"):
        read(tmp_path / "mine")
