"""Excel workbooks."""

import openpyxl
import pytest

from core.errors import InputError
from core.files.kinds import file_kind
from core.files.sweeps import read_sweep

TABLE = [["Lot 7"], [], [None, "f (GHz)", "S11 re", "S11 im"], [None, 1, 0.1, 1 / 3]]


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return save


@pytest.mark.parametrize(
    "sheets",
    [
        {"Notes": [["Measured on Monday"]], "Data": TABLE},
        {"Data": [["#", "GHz", "S", "RI", "R", 50], [1, 0.1, 1 / 3]]},
        {"Pasted": [["# GHz S RI R 50"], [f"1 0.1 {1 / 3}"]]},
        {"Complex": [["f (GHz)", "S11"], [1, f"0.1+{1 / 3}i"]]},
    ],
)
def test_a_sweep_in_a_workbook(workbook, sheets):
    path = workbook(**sheets)
    sweep = read_sweep(path)
    assert file_kind(path) == "data"
    assert (sweep.frequency_hz[0], sweep.s[0, 0, 0], sweep.notices) == (1e9, 0.1 + 1j / 3, ())


def test_a_sheet_may_name_its_parameter(workbook):
    head = ["f (GHz)", "Real", "Imag"]
    sweep = read_sweep(workbook(S21=[head, [1, 0.5, 0]], S11=[head, [1, 0.1, 0]]))
    assert sweep.s[0].tolist() == [[0.1, 0], [0.5, 0]]


def test_a_bad_cell_is_named_by_sheet_and_row(workbook):
    with pytest.raises(InputError, match="'Data', line 5: a number is missing"):
        read_sweep(workbook(Data=[*TABLE, [None, 2, "=C4", 0]]))


def test_a_damaged_or_huge_workbook_is_refused(workbook, monkeypatch):
    path = workbook(Data=TABLE)
    monkeypatch.setattr("core.files.formats.workbook.MAX_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to over"):
        read_sweep(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match=r"a\.xlsx: the workbook is damaged"):
        read_sweep(path)
