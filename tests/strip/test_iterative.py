"""The method for wide strips, on strips narrow enough to have their matrix beside it."""

import numpy as np
import pytest

from core.errors import Cancelled, InputError
from core.numerics import memory
from core.progress import silent
from core.strip.cost import estimate_cost, turning_cost
from core.strip.iterative import model as iterative
from core.strip.iterative.operator import FastOperator
from core.strip.shapes import make_curve
from core.strip.solver import solve, solve_after
from core.strip.spectral import equations
from core.strip.spectral.model import SpectralModel, planned_unknowns
from tests.strip.cases import difference, far, solved, strip_case

both = pytest.mark.parametrize("polarization", ["TM", "TE"])


@pytest.fixture
def iterating(monkeypatch):
    monkeypatch.setattr(iterative, "_MOST_DIRECT_ENTRIES", 0)


def factorised(result):
    model = result.model
    return SpectralModel(model.curve, model.polarization, model.unknowns, silent)


@both
@pytest.mark.parametrize(
    ("shape", "width"),
    [("flat", 100), ("spiral", 77), pytest.param("wave", 50, marks=pytest.mark.slow)],
)
def test_the_fast_product_is_that_of_the_matrix(monkeypatch, shape, width, polarization):
    monkeypatch.setattr(equations, "_MANY_SAMPLES", 0)
    curve = make_curve(strip_case(shape, width))
    count = planned_unknowns(curve, 1e-10)
    dense = equations.Equations(curve, polarization, count)
    terms = np.random.default_rng(0).normal(size=(count, 2)) @ [1, 1j]
    terms[-count // 5 :] = 0  # the matrix resolves only a series that has converged
    product = FastOperator(curve, polarization, dense.series, silent)(terms)
    rows = np.arange(0, count, 3)
    assert difference(product[rows], dense.rows(rows) @ terms) < 1e-10


@both
def test_each_wave_has_the_direct_solution_in_few_steps(iterating, polarization):
    stages = []
    first = solve(strip_case("parabola", 90, polarization), lambda _, text: stages.append(text))
    assert 10 < sum("Iterating" in stage for stage in stages) < 50
    turned = solve_after(first, strip_case("parabola", 90, polarization, incidence=200))
    assert turned.model is first.model
    direct = factorised(first)
    for result in (first, turned):
        exact = direct.sheet(direct.solve(np.array([result.case.wave.incidence_deg])))
        assert difference(result.sheet.jump, exact.jump) < 1e-9
        assert result.energy_balance < 1e-11 and not result.warnings


def test_a_grazing_te_wave_is_not_scattered_and_the_next_is(iterating):
    grazing = solved("flat", 40, "TE", 180)
    assert "not scattered" in grazing.warnings[-1] and not far(grazing).any()
    turned = solve_after(grazing, strip_case("flat", 40, "TE", 90))
    assert turned.scattering_width == pytest.approx(80, rel=1e-2) and not turned.warnings


def test_an_iteration_that_does_not_settle_gives_way_to_the_matrix(iterating, monkeypatch):
    monkeypatch.setattr(iterative, "_RESTART", 2)
    result = solved("spiral", 30)
    assert result.energy_balance < 1e-12 and not result.warnings


def test_a_few_monostatic_angles_need_no_matrix(iterating, monkeypatch):
    result, degrees = solved("flat", 40), np.arange(30.0, 90.0)
    exact = factorised(result).backscatter(degrees)
    with monkeypatch.context() as patch:
        patch.setattr(memory, "free_bytes", lambda: 1e6)
        assert difference(result.model.backscatter(degrees[:3]), exact[:3]) < 1e-9
        with pytest.raises(InputError, match=r"list fewer in pattern\.angles_deg"):
            result.model.backscatter(degrees)
    assert difference(result.model.backscatter(degrees), exact) < 1e-12


@pytest.mark.parametrize("stage", ["multipole", "Iterating"])
def test_each_stage_can_be_cancelled(iterating, stage):
    def cancel(fraction, text):
        assert 0 <= fraction <= 1
        if stage in text:
            raise Cancelled

    with pytest.raises(Cancelled):
        solve(strip_case("flat", 40), cancel)


def test_the_widest_strip_states_its_cost_and_is_refused_first(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 1e9)
    case, stages = strip_case("parabola", 16_000), []
    with pytest.raises(InputError, match=r"needs [12]\.\d GB of memory"):
        solve(case, lambda _, text: stages.append(text))
    assert not any("multipole" in stage for stage in stages)
    assert 10 < turning_cost(case).seconds < estimate_cost(case).seconds


@pytest.mark.slow
@both
def test_a_wide_parabola_agrees_with_its_matrix(polarization):
    result = solved("parabola", 1600, polarization)
    assert isinstance(result.model, iterative.IterativeModel)
    direct = factorised(result)
    exact = direct.sheet(direct.solve(np.array([70.0])))
    assert difference(far(result), exact.far_field(np.arange(0, 360, 7.5))) < 1e-11
    assert difference(result.sheet.jump, exact.jump) < 1e-8
