"""What all commands share."""

import subprocess
import sys

import pytest

from core import example_case, load_case, make_case, read_sweep, save_case
from core.errors import InputError
from core.files.cases import example_names


@pytest.mark.parametrize("arguments", [["--help"], ["show", "data.s1p"]])
def test_light_commands_load_neither_qt_nor_numba(arguments, tmp_path):
    (tmp_path / "data.s1p").write_text("# MHz S RI R 50\n1 0 0\n", encoding="ascii")
    command = [sys.executable, "-X", "importtime", "-m", "app", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "app.main" in done.stderr
    assert "numba" not in done.stderr and "PySide6" not in done.stderr


@pytest.mark.parametrize("name", example_names())
def test_every_example_survives_being_saved(name, tmp_path):
    save_case(example_case(name), tmp_path / "case.toml")
    assert load_case(tmp_path / "case.toml") == example_case(name)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({}, "kind is missing"),
        ({"kind": "chambre"}, "did you mean chamber"),
        ({"kind": ["chamber"]}, "unknown kind"),
        ({"kind": "chamber", "format": 2}, "update Wavebench"),
        ({"kind": "chamber", "smaple": {}}, "did you mean sample"),
    ],
)
def test_a_bad_case_names_its_cause(data, words):
    with pytest.raises(InputError, match=words):
        make_case(data)


@pytest.mark.parametrize("name", ["solved.s2p", "solved.csv"])
def test_a_solved_file_cannot_pass_for_a_measurement(name, wavebench, tmp_path):
    save_case(example_case("holder"), tmp_path / "case.toml")
    assert wavebench("solve", tmp_path / "case.toml", "-o", tmp_path / name)[0] == 0
    assert read_sweep(tmp_path / name).simulated


def test_an_unexpected_error_is_logged_and_shows_no_traceback(wavebench, monkeypatch, caplog):
    monkeypatch.setattr("app.commands.solve.run", lambda options: 1 / 0)
    status, _, message = wavebench("solve", "any.toml")
    assert status == 1 and "Traceback" not in message and "wavebench.log" in message
    assert "ZeroDivisionError" in caplog.text
