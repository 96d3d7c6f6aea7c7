import math

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from core.files.cases import example_case, example_names
from tests.ui import toy
from ui.forms.draft import Draft
from ui.forms.form import CaseForm
from ui.forms.rules import FormRules
from ui.forms.schema import HEADINGS

LENGTH = "block.length_mm"


@pytest.fixture
def form(gui, toy_problem):
    form = CaseForm(toy.EXAMPLE, toy.ToyPanel.rules, [toy.DRAWN])
    gui.addWidget(form)
    form.show()
    return form


def choose(form, key, caption):
    editor = form.row(key).editor
    editor.setCurrentIndex(editor.findText(caption))


@pytest.mark.parametrize("name", example_names())
def test_every_example_passes_through_a_form_unchanged(name):
    case = example_case(name)
    draft = Draft(type(case), FormRules(), case.to_dict())
    assert draft.validated() == case
    rows = {item.key for advanced in (False, True) for item in draft.rows(advanced)}
    assert rows >= {key for key, item in draft.items.items() if item.kind not in HEADINGS}


def test_units_are_converted_and_shown(form, type_into):
    type_into(form, LENGTH, "60 mil")
    type_into(form, "sweep.start_ghz", "300 MHz")
    type_into(form, "block.conductivity_s_per_m", "58 MS/m")
    assert (form.case.block.length_mm, form.case.sweep.start_ghz) == (1.524, 0.3)
    assert form.row(LENGTH).editor.text() == "1.524"
    type_into(form, "block.conductivity_s_per_m", "")
    assert form.case.block.conductivity_s_per_m == math.inf


@pytest.mark.parametrize(
    ("key", "text", "reason"),
    [
        (LENGTH, "<b>3</b>", "'<b>3</b>' is not a number"),
        (LENGTH, "3 GHz", "'GHz' is not a unit"),
        (LENGTH, "", "Enter a value."),
        ("sweep.points", "2,5", "'2,5' is not a whole"),
        ("sweep.stop_ghz", "1", "The sweep stops below"),
    ],
)
def test_a_bad_value_is_marked_at_its_field_and_can_be_undone(form, type_into, key, text, reason):
    type_into(form, key, text)
    row = form.row(key)
    assert row.message.text().startswith(reason) and row.editor.property("look") == "invalid"
    assert form.case == toy.EXAMPLE and form.error.key == key
    form.undo_stack.undo()
    assert form.error is None and row.message.isHidden() and row.editor.value == form.value(key)


def test_standard_guide_or_dimensions(form, type_into):
    assert form.row("guide.b_mm").editor.placeholderText() == "10.16"
    type_into(form, "guide.a_mm", "20")
    assert form.case.guide.model_dump(exclude_none=True) == {"a_mm": 20, "b_mm": 10.16}
    assert form.row("guide.standard").editor.currentText() == "Custom"
    choose(form, "guide.standard", "WR-75")
    assert form.case.guide.a_mm is None
    choose(form, "guide.standard", "Custom")
    assert form.case.guide.a_mm == 19.05


def test_range_or_list(form, type_into):
    type_into(form, "sweep.frequencies_ghz", "9; 9,5; 11")
    assert form.case.sweep.frequencies_ghz == (9, 9.5, 11)
    type_into(form, "sweep.frequencies_ghz", "")
    assert (form.case.sweep.start_ghz, form.case.sweep.stop_ghz) == (9, 11)


def test_alternative_sections(form):
    form.row("coax").controls[0].click()
    assert form.case.guide is None and form.case.coax.radius_mm == 3.5
    form.row("coax").controls[0].click()
    assert form.case == toy.EXAMPLE


def test_hidden_fields_leave_the_case_and_come_back(form, type_into):
    assert form.row("block.taper_deg") is None
    choose(form, "block.shape", "Tapered")
    assert form.case.block.taper_deg == 5
    type_into(form, "block.taper_deg", "7")
    choose(form, "block.shape", "Drawn")
    assert form.case.block.taper_deg is None and form.case.block.points_mm == ((0, 0), (1, 2))
    points = form.row("block.points_mm").editor
    points.setPlainText("0,5; 1\n2 3")
    form.commit()
    assert form.case.block.points_mm == ((0.5, 1), (2, 3))
    choose(form, "block.shape", "Tapered")
    assert form.case.block.taper_deg == 7


def test_repeated_sections(form, type_into):
    for _ in range(3):
        form.row("post").controls[0].click()
    type_into(form, "post.2.along_mm", "25")
    form.row("post.0").controls[0].click()
    assert [post.along_mm for post in form.case.post] == [11, 25]
    assert form.row("post.1.along_mm").editor.text() == "25" and form.row("post.2") is None
    form.undo_stack.undo()
    assert len(form.case.post) == 3


def test_an_error_under_the_fold_unfolds_it(form):
    assert ("block.conductivity_s_per_m", True) not in form._rows
    form.set_values({"block.conductivity_s_per_m": 1.0})
    assert "at least" in form._rows["block.conductivity_s_per_m", True].message.text()


def test_keyboard(form, gui):
    form.activateWindow()
    form.add("post")
    form.focus(LENGTH)
    gui.waitUntil(form.row(LENGTH).editor.hasFocus)
    QTest.keyClick(form.focusWidget(), Qt.Key.Key_Up)
    assert form.case.block.length_mm == 31
    visited = []
    form.focused.connect(visited.append)
    for _ in range(8):
        QTest.keyClick(form.focusWidget(), Qt.Key.Key_Tab)
    post = ["post", "post.0", "post.0.along_mm", "post.0.radius_mm"]
    assert visited == ["block.shape", "block.plated", *post, "sweep.start_ghz"]


def test_help_text_stays_text(form):
    assert "&lt;b&gt;" in form.row(LENGTH).toolTip()
