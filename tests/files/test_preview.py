"""The dialogs that ask about files."""

import pytest
from PySide6.QtWidgets import QWidget

from core.files.sweeps import read_sweep, rests_on_assumptions
from ui.measuring.controls.preview import PreviewDialog
from ui.widgets import dialogs


@pytest.fixture
def window(gui):
    gui.addWidget(widget := QWidget())
    return widget


@pytest.fixture
def preview(window, settle, tmp_path):
    def open_on(content, name="a.csv"):
        (tmp_path / name).write_text(content.replace(" / ", "\n") + "\n", encoding="utf-8")
        dialog = PreviewDialog(window, [tmp_path / name])
        settle()
        return dialog, lambda: read_sweep(tmp_path / name, dialog.options)

    return open_on


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("Frequency,Formatted Data,Formatted Data / 1e9,0,.1", "a.csv"),
        ("Frequency,Formatted Data,Formatted Data / 1e9,-20,90", "a.csv"),
        ("1000,.1,90", "a.csv"),
        ("1e9 0+.1j", "a.txt"),
        ("f (GHz),S11 (dB),S21 (dB),Phase,Phase / 1,-20,-3,90,10", "a.csv"),
        ("1e9 0 .1 .5 0 .5 0 .2 0", "a.s2p"),
        ("1e9 0 .1 0 0 0 0 / 0 0 0 0 0 0 / 0 0 0 0 0 0", "a.s3p"),
        ("# GHz RI / ! Measurement: b1/a1 / 1 0 .1", "a.s1p"),
    ],
)
def test_the_first_choice_is_the_likeliest_and_settles_the_question(preview, content, name):
    dialog, read = preview(content, name)
    assert dialog.open_button.isEnabled(), dialog.summary.text()
    sweep = read()
    assert (sweep.frequency_hz[0], sweep.s[0, 0, 0]) == (1e9, pytest.approx(0.1j))
    assert not rests_on_assumptions(sweep)


def test_the_user_says_which_column_is_what(preview, settle):
    dialog, read = preview("Freq (MHz),<b>one</b>,two,three / 1000,7,90,-20")
    assert not dialog.open_button.isEnabled()
    for at, words in ((2, "Degrees"), (3, "dB")):
        holds, part = dialog.columns.choices[at]
        holds.setCurrentText("S21")
        part.setCurrentText(words)
    settle()
    assert dialog.options == "MHz RI R 50.0 columns=f,skip,S21:deg,S21:db"
    assert dialog.summary.text().startswith("S21 at 1 point")
    assert read().s[0, 1, 0] == pytest.approx(0.1j)


def test_a_name_with_a_dot_replaces_no_file_unasked(window, answers, tmp_path):
    (tmp_path / "run_1.5mm.s1p").touch()
    answers.files.append(tmp_path / "run_1.5mm")
    assert dialogs.choose_target(window, "Export", {"Touchstone": "*.s1p"}, "a") is None
    assert answers.asked == ["Replace run_1.5mm.s1p?"]
