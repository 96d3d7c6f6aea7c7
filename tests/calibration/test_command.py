"""`wavebench calibrate`, kits in files, and real measurements."""

import io

import numpy as np
import pytest

import core
from core.calibration.kit import Kit
from core.calibration.kit_files import delete_kit, load_kit, save_kit, saved_kits
from core.errors import InputError
from core.sweep import Sweep
from tests.calibration.bench import X_BAND, Bench

TRL = "calibrate trl --thru thru.s2p --reflect reflect.s2p --line line.s2p"
SWITCH = "--switch-terms forward.s1p reverse.s1p"
SOL = "--short short.s2p --open open.s2p --load load.s2p"


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """A folder of raw files, among them a sample in the example holder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("core.calibration.kit_files.user_folder", lambda purpose: tmp_path)
    bench = Bench()
    core.save_case(case := core.example_case("holder").changed({"sweep.points": 43}), "case.toml")
    sample = core.solve(case).sweep.s
    sweeps = (
        bench.trl(bench.guide)
        | bench.solt()
        | {
            "long": bench.line(bench.guide, 14),
            "offset": bench.raw(-np.exp(-2 * bench.guide * 9.6e-3)),
            "sample": bench.raw(sample),
            "one-way": bench.raw(sample, True),
            "turned": bench.raw(sample[:, ::-1, ::-1], True),
        }
    )
    for name, sweep in sweeps.items():
        core.write_sweep(sweep, name.split()[0])
    return bench


def columns(text):
    rows = "".join(line for line in text.splitlines(True) if not line.startswith("#"))
    return np.genfromtxt(io.StringIO(rows), delimiter=",", names=True)


@pytest.mark.parametrize(
    ("command", "data"),
    [
        (f"{TRL} {SWITCH}", "sample.s2p"),
        (f"{TRL} --line long.s2p --lengths-mm 9.6 14 --guide WR90 {SWITCH}", "sample.s2p"),
        (f"calibrate solt {SOL} --thru thru.s2p", "sample.s2p"),
        (
            "calibrate solt --guide WR-90 --short short.s2p --short offset.s2p --offsets-mm 0 9.6 "
            "--load load.s2p --thru thru.s2p",
            "sample.s2p",
        ),
        (f"calibrate one-path {SOL} --thru thru.s2p", "one-way.s2p --turned turned.s2p"),
    ],
)
def test_a_fit_with_the_calibration_recovers_the_sample(bench, wavebench, command, data):
    assert wavebench(*command.split(), "-o", "c.wbcal")[:2] == (0, "")
    status, output, _ = wavebench("fit", "case.toml", *data.split(), "--calibration", "c.wbcal")
    assert status == 0 and np.abs(columns(output)["eps"] - 2.1).max() < 1e-7


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{TRL} -o thru.s2p", "is an input"),
        (f"{TRL} -o c.s2p", "name a .wbcal or a .csv"),
        (f"{TRL} -o nowhere/c.wbcal", "folder does not exist"),
        (f"{TRL} long.s2p", "describe each with --lengths-mm"),
        (f"{TRL} --lengths-mm -3", "must be greater than 0"),
        (f"{TRL} --guide WR-91", "no standard guide"),
        (f"{TRL} --reflect-offset-mm 3", "needs the length of the line"),
        (f"{TRL} --switch-terms forward.s1p", "give both switch terms"),
        (f"{TRL} --kit mine", "no saved kit 'mine'"),
        (f"{TRL} --kit case.toml", "not a kit of format 1"),
        (TRL.replace("line.s2p", "load.s2p"), "load.s2p: the line transmits only"),
        (TRL.replace("line.s2p", "case.toml"), "is a case file"),
        (f"calibrate sol {SOL.replace('load.s2p', 'offset.s2p')}", "offset.s2p: "),
        ("calibrate solt --short short.s2p --load load.s2p --thru thru.s2p", "open has not been"),
        ("calibrate offset-short --short short.s2p --load load.s2p", "size of their waveguide"),
        ("show one-way.s2p --calibration c --turned turned.s2p -o turned.s2p", "is an input"),
        (
            "fit case.toml sample.s2p one-way.s2p --calibration c --turned turned.s2p",
            "a single sweep",
        ),
        ("show one-way.s2p --turned turned.s2p", "add --calibration"),
    ],
)
def test_bad_input_gets_one_sentence_and_no_file(bench, wavebench, tmp_path, command, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, output, said = wavebench(*command.split())
    assert (status, output) == (2, "") and cause in said.splitlines()[-1]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_kit_with_a_standard_from_a_file_is_saved_by_name(bench, wavebench, tmp_path):
    def odd_open(frequency):
        return 0.97 * np.exp(-2j * np.pi * frequency * 11e-12)

    listed = np.linspace(8e9, 13e9, 21)
    core.write_sweep(Sweep(listed, odd_open(listed)).renormalised(75), "defined.s1p")
    core.write_sweep(bench.raw(odd_open(X_BAND)), "open.s2p")
    kit = 'name = "Bench 2 / 3.5 mm"\n[files]\nopen = "defined.s1p"\n'
    (tmp_path / "kit.toml").write_text(kit, encoding="utf-8")
    assert wavebench("calibrate", "kit", "kit.toml")[0] == 0
    (tmp_path / "defined.s1p").unlink()
    assert wavebench("calibrate", "kit")[1] == "Bench 2 / 3.5 mm\n"
    command = f"calibrate solt {SOL} --thru thru.s2p -o c.wbcal --kit".split()
    assert wavebench(*command, "bench 2 / 3.5 MM")[0] == 0
    assert bench.error(core.load_calibration("c.wbcal")).max() < 1e-6
    with pytest.raises(InputError, match=r"defined.s1p: 21 points, 8 to 13 GHz\) are too few"):
        load_kit("Bench 2 / 3.5 mm").reflection("open", np.array([7e9]))


@pytest.mark.parametrize("name", ["aux", "../up", "a\\b:c", "Ω" * 60, "/" * 60])
def test_a_kits_name_stays_text(bench, tmp_path, name):
    save_kit(kit := Kit(name=name, open={"c0_ff": 40}))
    assert saved_kits() == [name] and load_kit(name) == kit
    assert len(list((tmp_path / "kits").iterdir())) == 1
    delete_kit(name)
    assert not saved_kits()


def test_multiline_trl_on_a_real_board(shared, wavebench, tmp_path, monkeypatch):
    monkeypatch.chdir(shared / "measured" / "trl_fr4_hatab")
    lines = [f"line_{length}mm.s2p" for length in ("2_5", "10_0", "15_0", "50_0")]
    status, _, said = wavebench(
        *("calibrate", "multiline", "--thru", "line_0_0mm.s2p", "--reflect", "short_0_0mm.s2p"),
        *("--line", *lines, "--lengths-mm", 2.5, 10, 15, 50, "-o", tmp_path / "c.wbcal"),
        *("--switch-terms", "Gamma_21.s1p", "Gamma_12.s1p"),
    )
    assert status == 0 and "weak at 0.1 to 0.15 GHz" in said
    found = core.load_calibration(tmp_path / "c.wbcal")
    at = np.searchsorted(found.terms.frequency_hz, [1e9, 5e9, 10e9])
    published = [3.6226 - 0.0665j, 3.6889 - 0.0731j, 3.8397 - 0.0792j]
    assert np.abs(found.terms.eps_eff[at] - published).max() < 1e-4
    assert found.table().columns["loss_db_per_m"][at] == pytest.approx([3.2, 17.3, 36.8], abs=0.05)
    step = found.apply(core.read_sweep("step_line.s2p")).s[at]
    assert 20 * np.log10(abs(step[:, 0, 0])) == pytest.approx([-8.12, -9.44, -6.14], abs=0.006)
    assert np.angle(step[:, 1, 0], deg=True) == pytest.approx([-49.4, 131.2, -97.4], abs=0.06)
