"""The manual's examples run, and its links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest

import core
import wavebench

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
        )
    ]


@pytest.mark.parametrize("text", blocks("toml"))
def test_a_case_is_valid_and_can_be_solved_or_fitted(text):
    case = core.make_case(tomllib.loads(text))
    sample = getattr(case, "dielectric", None)
    if sample is not None and (case.sweep is None or (sample.eps or sample.material) is None):
        assert core.make_fixture(case).case == case
    else:
        assert core.solve(case).table().columns


@pytest.mark.parametrize("text", blocks("python"))
def test_a_script_runs(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(text, "<manual>", "exec"), {"__name__": "manual"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_pages_and_headings(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings
            ]


def test_every_exported_name_exists_and_is_described():
    text = (ROOT / "docs" / "scripting.md").read_text(encoding="utf-8")
    for name in wavebench.__all__:
        assert getattr(wavebench, name) and f"`{name}" in text
