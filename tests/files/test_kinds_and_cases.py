import io
import pickle
import zipfile

import pytest

from core.errors import InputError
from core.files import contents
from core.files.cases import case_text, example_case, load_case, save_case
from core.files.kinds import file_kind
from core.files.project import Project, load_project, save_project
from core.files.sweeps import read_sweep

READERS = {"data": read_sweep, "case": load_case, "project": load_project}


def zipped(name):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, "x")
    return buffer.getvalue()


@pytest.mark.parametrize("reader", [*READERS.values(), file_kind])
@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0", "is a picture"),
        (b"%PDF-1.7", "is a PDF"),
        (zipped("spreadsheet"), "is an OpenDocument spreadsheet"),
        (zipped("a.s1p"), "is an archive"),
        (pickle.dumps([1]), "is a Python pickle"),
        (b"<!DOCTYPE html>", "HTML"),
        (bytes(range(256)), "binary"),
        (b" \n", "is empty"),
        (None, "is a folder"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_foreign_file_is_called_by_its_name(tmp_path, reader, content, words):
    path = tmp_path / "a.s1p"
    path.mkdir() if content is None else path.write_bytes(content)
    with pytest.raises(InputError, match=words):
        reader(path)


def test_our_own_kinds_are_told_apart_whatever_their_names(tmp_path):
    (tmp_path / "data").write_text("# Hz S RI\n1 0 0\n", encoding="utf-8")
    save_case(example_case("chamber"), tmp_path / "case")
    save_project(Project(), tmp_path / "project").rename(tmp_path / "project")
    for kind in READERS:
        assert file_kind(tmp_path / kind) == kind
        for wanted in READERS.keys() - {kind}:
            with pytest.raises(InputError, match=f"is a .*{kind}.*, not a .*{wanted}"):
                READERS[wanted](tmp_path / kind)


@pytest.mark.parametrize("limit", ["MAX_DATA_BYTES", "MAX_LINES", "MAX_LINE_LENGTH"])
def test_limits_of_size(read, monkeypatch, limit):
    monkeypatch.setattr(contents, limit, 2)
    with pytest.raises(InputError, match=r"limit|over 2"):
        read("# RI / 1 0 0 / 2 0 0")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_as_editors_save_it(tmp_path, encoding):
    case = example_case("chamber")
    text = "# Größe\n" + case_text(case).replace(' = "chamber"', "\u00a0= “chamber”")
    (tmp_path / "a.toml").write_bytes(text.replace("\n", "\r").encode(encoding))
    assert load_case(tmp_path / "a.toml") == case


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("height_mm = 1,6", "line 2.*decimal point, not a comma"),
        ("height_mm = 1.6 mm", "line 2.*leave out the unit"),
        ("height_mm = .6", "digit on each side"),
        ("height_mm =", "give the key a value"),
        ("material = PTFE", "in quotes"),
        ("kind = 'chamber'", "once"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_slips_in_a_case(tmp_path, line, words):
    (tmp_path / "a.toml").write_text(f'kind = "chamber"\n{line}\n', encoding="utf-8")
    with pytest.raises(InputError, match=words):
        load_case(tmp_path / "a.toml")
