from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from core import example_case
from core.errors import InputError
from core.files.project import PanelState, Project, load_project, save_project
from core.files.sweeps import read_sweep, write_sweep
from core.files.tables import table_text
from core.sweep import UNCORRECTED_NOTICE, Sweep
from core.table import Table

NAMES = st.sampled_from(["plain", "version-2.ts", "table.csv"])


def random_sweep(points, ports, seed=0, **details):
    random = np.random.default_rng(seed)
    s = random.uniform(-1, 1, (points, ports, ports, 2)) @ [1, 1j]
    return Sweep(np.cumsum(random.uniform(1, 1e9, points)), s, **details)


@st.composite
def sweeps(draw):
    ports = draw(st.sampled_from([1, 1, 2, 2, 3, 5, 11]))
    ohms = st.sampled_from([50.0, 75.0, 0.01, 376.73])
    return random_sweep(
        draw(st.integers(1, 6)),
        ports,
        draw(st.integers(0, 99)),
        reference_ohm=draw(ohms | st.tuples(*[ohms] * ports)),
        source=draw(st.sampled_from(["Maker,E5061A,MY1,A.03", "µ-Probe № 5", "Freq; 1; 2"])),
        time=draw(st.none() | st.just(datetime(2025, 3, 4, 5, 6, 7, 890, UTC))),
        simulated=draw(st.booleans()),
        corrected=draw(st.none() | st.booleans()),
        analyser=draw(st.sampled_from(["", "Keysight,N5230A,MY1"])),
        calibration=draw(st.sampled_from(["", "The analyser's own: SOLT2, but off for S21"])),
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("os.fsync", lambda descriptor: None)  # a thousand waits for the disk
        yield tmp_path_factory.mktemp("round-trips")


@given(sweeps(), st.lists(NAMES, min_size=1, max_size=3))
def test_nothing_is_lost_through_any_chain_of_formats(folder, sweep, names):
    back = sweep
    for name in names:
        back = read_sweep(write_sweep(back, folder / name))
    assert_array_equal(back.frequency_hz, sweep.frequency_hz)
    assert_array_equal(back.s, sweep.s)
    assert np.all(np.asarray(back.reference_ohm) == sweep.reference_ohm)
    for detail in ("source", "time", "simulated", "corrected", "analyser", "calibration"):
        assert getattr(back, detail) == getattr(sweep, detail)
    assert back.notices == (UNCORRECTED_NOTICE,) * (sweep.corrected is False)


@given(st.sampled_from([1, 2, 3]), st.lists(NAMES, min_size=1, max_size=3), st.data())
def test_what_is_missing_and_what_varies_survive_any_chain_of_formats(folder, ports, names, data):
    sweep = random_sweep(3, ports)
    flags = st.lists(st.booleans(), min_size=ports**2, max_size=ports**2).filter(any)
    measured = np.reshape(data.draw(flags), (ports, ports))
    ohms = 300 + 50 * sweep.s[:, 0]
    back = sweep = replace(sweep, s=sweep.s * measured, measured=measured, port_ohm=ohms)
    for name in names:
        back = read_sweep(write_sweep(back, folder / name))
    assert_array_equal(back.s, sweep.s)
    assert_array_equal(back.port_ohm, ohms)
    assert back.measured is None if measured.all() else np.array_equal(back.measured, measured)


def test_a_table_and_a_project_keep_the_uncertainty(tmp_path):
    details = {"measured": [[1, 0], [1, 0]], "port_ohm": [[40, 50 + 1j]], "analyser": "ZNB8"}
    sweep = Sweep([1e9], [[[0.1, 0], [0.5, 0]]], uncertainty=[[[0.01, 0], [0.02, 0]]], **details)
    project = Project({"chamber": PanelState(example_case("chamber"), sweeps={"a": sweep})})
    stored = load_project(save_project(project, tmp_path / "a")).panels["chamber"].sweeps["a"]
    for back in (stored, read_sweep(write_sweep(sweep, tmp_path / "a.csv"))):
        for detail in ("uncertainty", *details):
            assert_array_equal(getattr(back, detail), getattr(sweep, detail))


def test_scikit_rf_reads_and_renormalises_varying_impedances_as_we_do(tmp_path):
    from skrf.io.touchstone import Touchstone
    from skrf.network import renormalize_s

    ohms = np.array([[400, 30 - 10j], [450, 20 + 10j]])
    sweep = random_sweep(2, 2, port_ohm=ohms)
    path = write_sweep(sweep, tmp_path / "a")
    assert "R 50" not in path.read_text(encoding="utf-8")
    assert_array_equal(Touchstone(str(path)).z0, ohms)
    theirs = renormalize_s(sweep.s, ohms, np.full((2, 2), 50.0), "traveling", "traveling")
    assert_allclose(read_sweep(path).renormalised(50).s, theirs, atol=1e-10)


def test_a_long_sweep_is_written_whole_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("core.files.tables._BLOCK_CELLS", 20)
    monkeypatch.setattr("core.files.formats.touchstone_writer._BLOCK_VALUES", 10)
    sweep = random_sweep(10, 2)
    for name in ("a.csv", "a.ts"):
        assert_array_equal(read_sweep(write_sweep(sweep, tmp_path / name)).s, sweep.s)


@given(st.text(), NAMES)
def test_no_source_can_break_out_of_its_comment(folder, text, name):
    sweep = random_sweep(2, 1, source=f"{text}\n# MHz DB\r1 2 3\udc80")
    assert_array_equal(read_sweep(write_sweep(sweep, folder / name)).s, sweep.s)


@settings(max_examples=150)
@given(st.sampled_from([1, 2, 3]), NAMES, st.data())
def test_a_cut_file_is_refused_or_gives_the_points_before_the_cut(folder, ports, name, data):
    sweep = random_sweep(6, ports)
    path = write_sweep(sweep, folder / name)
    content = path.read_bytes()
    path.write_bytes(content[: data.draw(st.integers(len(content) * 2 // 3, len(content)))])
    with suppress(InputError):
        back = read_sweep(path)
        assert_allclose(back.s, sweep.s[: len(back.s)], atol=1e-9)


@settings(max_examples=300)
@given(st.sampled_from([1, 2, 3]), NAMES, st.data())
def test_damage_never_crashes_the_reader(folder, ports, name, data):
    path = write_sweep(random_sweep(3, ports), folder / name)
    content = path.read_bytes()
    start = data.draw(st.integers(0, len(content)))
    pieces = [b"\n", b",", b";", b'"', b"#", b"!", b"[End]", b"END\n", b"nan", b"e999", b"CITIFILE"]
    junk = data.draw(st.binary(max_size=6) | st.lists(st.sampled_from(pieces)).map(b"".join))
    path.write_bytes(content[:start] + junk + content[start + data.draw(st.integers(0, 40)) :])
    with suppress(InputError):
        assert 1 <= len(read_sweep(path).s) <= 3 * ports**2


@pytest.mark.parametrize(("ports", "name"), [(1, "run_1.5mm"), (2, "a"), (5, "a"), (2, "a.ts")])
def test_scikit_rf_reads_what_we_write(tmp_path, ports, name):
    from skrf.io.touchstone import Touchstone

    sweep = random_sweep(4, ports, reference_ohm=75.0, simulated=True)
    path = write_sweep(sweep, tmp_path / name)
    assert path.name == (name if name.endswith(".ts") else f"{name}.s{ports}p")
    theirs = Touchstone(str(path))
    assert_array_equal(theirs.f, sweep.frequency_hz)
    assert_array_equal(theirs.s, sweep.s)
    assert np.all(theirs.z0 == 75)


def test_the_simulated_mark_survives_a_spreadsheet(read):
    head = (
        "# SIMULATED data; not a measurement; / # reference_ohm: 75;; / frequency_hz;s11_re;s11_im"
    )
    sweep = read(f"{head} / 1;0,5;0", "a.csv")
    assert (sweep.simulated, sweep.reference_ohm) == (True, 75)


def test_ports_are_never_dropped_to_fit_a_name(tmp_path):
    with pytest.raises(InputError, match=r"name a \.s2p"):
        write_sweep(random_sweep(2, 2), tmp_path / "a.s1p")


def test_a_foreign_format_is_refused_and_not_extended(tmp_path):
    with pytest.raises(InputError, match="unknown format"):
        write_sweep(random_sweep(2, 1), tmp_path / "a.xlsx")


def test_names_stay_text_in_a_spreadsheet():
    names = np.array(["=1+1", " @x", "two\n# lines"])
    text = table_text(Table({"name": names}, ("source: a,=1+1;-b, -2.5",)))
    assert text == "# source: a,'=1+1;'-b, -2.5\nname\n'=1+1\n' @x\ntwo # lines\n"


@pytest.mark.parametrize("separator", ",;")
def test_no_separator_cuts_a_formula_out_of_a_name(separator):
    text = table_text(Table({"file": np.array(["a;=1+1;.s2p", 'b,"@c";-d'])}))
    cells = [cell.strip('"') for line in text.splitlines() for cell in line.split(separator)]
    assert not [cell for cell in cells if cell.startswith(tuple("=@-"))]
