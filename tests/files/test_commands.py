"""`wavebench show` and `wavebench fit`."""

import csv
import errno
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from core import example_case, read_sweep, save_case, write_sweep
from core.sweep import SIMULATED_REMARK, Sweep
from core.workflows import batch
from core.workflows.fitting import make_fixture

FREQUENCY = np.linspace(0.5e9, 2e9, 16)


def rows(text):
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    """A folder with a case, and the files 2.s1p and 4.s1p of samples with ε′ = 2 and 4."""
    folder = tmp_path_factory.mktemp("bench")
    case = example_case("chamber")
    save_case(case, folder / "case.toml")
    fixture = make_fixture(case)
    for eps in (2, 4):
        s = fixture.scattering(FREQUENCY, np.full(len(FREQUENCY), eps * (1 - 0.01j)))
        write_sweep(Sweep(FREQUENCY, s, simulated=eps == 4), folder / str(eps))
    return folder


def test_show_prints_and_converts(wavebench, tmp_path):
    data = tmp_path / "bare.s1p"
    data.write_text("1 0.5 0.25\n", encoding="utf-8")
    assert "option line" in wavebench("show", data)[2]
    status, out, notices = wavebench("show", data, "--options", "MHz RI R 75")
    assert (status, notices) == (0, "")
    assert rows(out) == [{"frequency_hz": "1000000.0", "s11_re": "0.5", "s11_im": "0.25"}]
    wavebench("show", data, "--options", "MHz RI R 75", "-o", tmp_path / "run_1.5mm")
    assert read_sweep(tmp_path / "run_1.5mm.s1p").reference_ohm == 75
    assert "would be lost" in wavebench("show", data, "-o", data)[2]


def test_fit_renormalises_and_goes_on_past_bad_points(wavebench, bench, tmp_path):
    sweep = read_sweep(bench / "2.s1p").renormalised(75.0)
    sweep.s[5] = np.nan
    sweep = replace(sweep, frequency_hz=np.r_[0, FREQUENCY[1:]])
    status, out, _ = wavebench("fit", bench / "case.toml", write_sweep(sweep, tmp_path / "a"))
    table = rows(out)
    assert status == 0
    assert "sample.height_mm=1.6" in out
    assert "sample.eps" not in out
    assert [at for at, row in enumerate(table) if "bad_data" in row["flag"]] == [0, 5]
    assert [float(row["eps"]) for row in table[6:]] == pytest.approx([2] * 10, abs=1e-6)


def test_a_bad_file_does_not_stop_a_batch(wavebench, bench):
    status, out, errors = wavebench("fit", bench / "case.toml", bench / "lost.s1p", bench / "?.s1p")
    assert status == 2
    assert "lost.s1p does not exist" in errors
    assert "1 of 3 files" in errors
    assert out.startswith(f"# {SIMULATED_REMARK}\n")
    found = {(row["file"][-5:], round(float(row["eps"]), 5)) for row in rows(out)}
    assert found == {("2.s1p", 2), ("4.s1p", 4)}


def test_progress_of_a_batch_names_each_file(bench):
    reports = []
    fixture, paths = make_fixture(example_case("chamber")), sorted(bench.glob("*.s1p"))
    list(batch.fit_files(fixture, paths, progress=lambda *report: reports.append(report)))
    assert (0.5, "4.s1p: Reading") in reports


def test_swapped_arguments_are_named(wavebench, bench):
    status, out, errors = wavebench("fit", bench / "2.s1p", bench / "case.toml")
    assert (status, out) == (2, "")
    assert "2.s1p is a data file, not a case file" in errors


def test_columns_are_given_by_either_flag(wavebench, tmp_path, capsys):
    data = tmp_path / "a.csv"
    data.write_text("n,a,b,c\n7,90,2,-20\n", encoding="utf-8")
    columns = "skip,S21:deg,f,S21:dB"
    for flags in (
        ["--columns", columns, "--options", "MHz"],
        ["--options", "MHz", "--columns", columns],
        ["--options", f"MHz columns={columns}"],
    ):
        row = rows(wavebench("show", data, *flags)[1])[0]
        assert (row["frequency_hz"], float(row["s21_im"])) == ("2000000.0", 0.1)
    with pytest.raises(SystemExit):
        wavebench("show", data, "--columns", "f,S21:dbb,S21:deg")
    assert "'S21:dbb' is unknown" in capsys.readouterr().err


@pytest.mark.parametrize(
    "command",
    [
        "show raw.s1p -o raw",
        "show raw.s1p -o link",
        "show raw.s1p --calibration in.csv -o in.csv",
        "solve in.csv -o in.csv",
        "fit in.csv raw.s1p -o in.csv",
        "fit case.toml *.csv -o in.csv",
        "fit case.toml raw.s1p --empty in.csv -o in.csv",
        "fit case.toml raw.s1p --calibration in.csv -o ./in.csv",
        "report case.toml raw.s1p --empty in.pdf -o in.pdf",
        "report case.toml in.pdf",
    ],
)
def test_no_command_writes_over_an_input(wavebench, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    for name in ("raw.s1p", "in.csv", "in.pdf"):
        Path(name).write_text("# GHz RI\n1 .5 0\n", encoding="utf-8")
    os.link("raw.s1p", "link.s1p")
    status, _, errors = wavebench(*command.split())
    assert status == 2
    assert "is an input and would be lost" in errors


@pytest.mark.parametrize("name", ["x" * 300 + ".s1p", "x" * 254, "x" * 300 + "/a.csv", "no/a.csv"])
def test_a_name_that_cannot_be_written_gets_a_sentence(wavebench, bench, name):
    status, _, errors = wavebench("show", bench / "2.s1p", "-o", bench / name)
    assert status == 2
    assert "cannot write" in errors


def test_a_locked_folder_gets_a_sentence(wavebench, bench, monkeypatch):
    def stat(path, real=os.stat, **details):
        if "locked" in str(path):
            raise PermissionError(errno.EACCES, "")
        return real(path, **details)

    monkeypatch.setattr(os, "stat", stat)
    status, _, errors = wavebench("show", bench / "2.s1p", "-o", bench / "locked" / "a.s1p")
    assert status == 2
    assert "read-only" in errors


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_behind_standard_output_gets_a_sentence(bench):
    with Path("/dev/full").open("wb") as full:
        command = [sys.executable, "-m", "app", "show", bench / "2.s1p"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, check=False)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"the disk is full" in done.stderr
