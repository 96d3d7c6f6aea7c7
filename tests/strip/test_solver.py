"""What holds for every shape: energy, reciprocity, an honest error; progress and refusals."""

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from core.errors import Cancelled, InputError
from core.numerics import memory
from core.strip import result as result_module
from core.strip.cost import estimate_cost
from core.strip.result import echo_width_db
from core.strip.solver import solve, solve_after
from tests.strip.cases import ANGLES, SQUARE, difference, far, solved, strip_case

SMOOTH = ["flat", "parabola", "spiral", "wave", "circle", "ellipse", "bean", "clover", "star"]
both = pytest.mark.parametrize("polarization", ["TM", "TE"])


def assert_reciprocal(result, tolerance):
    angles = np.array([70.0, 205.0])
    nodes, jumps = result.model.sample(result.model.solve(angles))
    fields = nodes.radiators(result.model.polarization, angles).T @ jumps
    assert abs(fields[0, 1] - fields[1, 0]) <= tolerance * np.abs(result.whole_pattern).max()


@both
@pytest.mark.parametrize("shape", SMOOTH)
def test_smooth_shapes_keep_energy_and_reciprocity(shape, polarization):
    result = solved(shape, 12, polarization)
    assert result.error_estimate <= 1e-10 and not result.warnings
    assert result.energy_balance < 1e-12
    assert_reciprocal(result, 1e-12)


@both
@pytest.mark.parametrize(
    ("shape", "tight", "keys"),
    [
        ("spiral", 1e-12, {}),
        ("ellipse", 1e-11, {"axis_ratio": 0.04}),
        ("drop", 1e-9, {}),
        ("polygon", 1e-8, {"points": ((1, 0), (0, 0), (1, 0.01))}),
    ],
)
def test_the_order_follows_the_tolerance(shape, tight, keys, polarization):
    loose, best = (
        solved(shape, 5, polarization, solver={"tolerance": t}, **keys) for t in (1e-3, tight)
    )
    assert loose.model.unknowns < best.model.unknowns
    assert difference(far(loose), far(best)) <= loose.error_estimate <= 1e-3
    assert best.error_estimate <= tight


@settings(max_examples=10)
@given(
    st.lists(st.tuples(st.integers(-5, 5), st.integers(-5, 5)), min_size=2, max_size=5),
    st.sampled_from(["spline", "polygon"]),
    st.booleans(),
    st.sampled_from(["TM", "TE"]),
    st.sampled_from([1e-3, 0.5, 3]),
)
def test_any_points_are_solved_or_refused(points, shape, closed, polarization, width):
    try:
        result = solved(shape, width, polarization, points=points, closed=closed)
    except InputError as error:
        assert error.key == "strip.points"
        reject()
    assert result.error_estimate <= 1e-6
    assert_reciprocal(result, 1e-6)


@both
def test_a_spline_through_a_circle_scatters_like_one(polarization):
    ring = np.exp(2j * np.pi * np.arange(200) / 200)
    points = np.column_stack([ring.real, ring.imag]).tolist()
    spline = solved("spline", 5, polarization, points=points, closed=True)
    assert spline.model.unknowns < 2 * len(points)  # panels span many knots
    assert difference(far(spline), far(solved("circle", 5, polarization))) < 1e-7


@both
def test_a_straight_polygon_is_a_flat_strip_with_a_shifted_phase(polarization):
    moved = solved("polygon", 4, polarization, points=((98, 7), (99, 7), (102, 7)))
    towards = np.exp(1j * np.radians(ANGLES)) + np.exp(1j * np.radians(70))
    shift = np.exp(2j * np.pi * (100 * towards.real + 7 * towards.imag))
    flat = solved("flat", 4, polarization)
    assert difference(far(moved), shift * far(flat)) < 1e-7
    ours, theirs = (10 ** (each.monostatic().decibels / 10) for each in (moved, flat))
    assert difference(ours, theirs) < 1e-6


@pytest.mark.parametrize(
    ("shape", "incidence", "keys"),
    [("flat", 180, {}), ("polygon", 30, {"points": ((0, 0), (3**0.5, 1))})],
)
def test_a_grazing_te_wave_is_not_scattered(shape, incidence, keys):
    result = solved(shape, 3, "TE", incidence, **keys)
    assert "not scattered" in result.warnings[-1]
    assert result.model.unknowns < 80
    assert np.all(result.table().columns["echo_width_db"] < -250)


def test_an_unreachable_tolerance_is_reported():
    result = solved("circle", 1e-6, "TE")
    assert result.error_estimate > 1e-10 and "above the tolerance" in result.warnings[0]


def test_a_new_angle_reuses_the_factors_and_a_new_width_does_not():
    first, turned = solved("spiral", 5), strip_case("spiral", 5, incidence=200)
    again = solve_after(first, turned)
    assert again.model is first.model
    assert difference(far(again), far(solve(turned))) < 1e-12
    assert solve_after(first, strip_case("spiral", 6)).model is not first.model
    assert solve_after(first, strip_case("spiral", 5, "TE")).model is not first.model


def test_plotted_patterns_match_the_tables_and_keep_their_peaks():
    result = solved("flat", 150, incidence=70.123)
    for pattern, table in ((result.bistatic(), "far"), (result.monostatic(), "monostatic")):
        plotted = np.interp(np.arange(360), pattern.degrees, pattern.decibels)
        np.testing.assert_allclose(plotted, result.table(table).columns["echo_width_db"], atol=1e-6)
    peak = echo_width_db(result.sheet.far_field(np.array([250.123])))
    assert result.bistatic().decibels.max() == pytest.approx(peak[0], abs=0.06)
    assert result.scattering_width == pytest.approx(2 * 150 * np.sin(np.radians(70.123)), rel=1e-4)


def test_a_sampled_monostatic_pattern_keeps_the_flash_of_a_side(monkeypatch):
    monkeypatch.setattr(result_module, "_MONOSTATIC_PRODUCTS", 0)
    pattern = solved("polygon", 60, points=((0, 0), (7, 1))).monostatic()
    assert not pattern.resolved
    assert pattern.decibels.max() == pytest.approx(10 * np.log10(2 * np.pi * 60**2), abs=0.01)


@pytest.mark.parametrize(
    ("shape", "method"), [("spiral", "fast"), ("drop", "fast"), ("flat", "published")]
)
@pytest.mark.parametrize("stage", ["Filling|Integrating", "Factorising", "far field"])
def test_every_stage_can_be_cancelled(shape, method, stage):
    def cancel(fraction, text):
        assert 0 <= fraction <= 1
        if any(word in text for word in stage.split("|")):
            raise Cancelled

    with pytest.raises(Cancelled):
        solve(strip_case(shape, 2, solver={"method": method}), cancel)


@pytest.mark.parametrize(
    ("shape", "method", "keys", "needed"),
    [
        ("star", "fast", {}, r"[1-9]\.\d GB"),
        ("flat", "published", {}, r"3\.3 GB"),
        ("polygon", "fast", {"points": SQUARE}, r"[6-9]\.\d GB"),
    ],
)
def test_too_big_a_problem_is_refused_first(monkeypatch, shape, method, keys, needed):
    monkeypatch.setattr(memory, "free_bytes", lambda: 1e9)
    case, stages = strip_case(shape, 4000, solver={"method": method}, **keys), []
    with pytest.raises(InputError, match=f"needs {needed} of memory and 1.0 GB is free"):
        solve(case, lambda fraction, text: stages.append(text))
    assert not any("matrix" in stage for stage in stages)
    assert estimate_cost(case)[1] > 1e9


@pytest.mark.parametrize("table", ["far", "current", "monostatic", "near", "integration"])
def test_the_command_prints_each_table(wavebench, tmp_path, table):
    path = tmp_path / "case.toml"
    path.write_text(
        'kind = "strip"\nstrip = {shape = "flat", width_mm = 30}\n'
        'wave = {polarization = "TE", incidence_deg = 60, frequency_ghz = 10}\n',
        encoding="utf-8",
    )
    status, output, notices = wavebench("solve", path, "--table", table)
    rows = [line.split(",") for line in output.splitlines() if not line.startswith("#")]
    assert (status, notices) == (0, "")
    assert len(rows) > 50 and np.isfinite(np.array(rows[1:], float)).all()
