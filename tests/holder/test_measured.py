"""Real measurements by Alexandre Boivin, Shi Kouzhong and Nanshu Wu, all under the MIT licence."""

import numpy as np
import pytest

from core import fit, read_sweep
from core.holder.empty import corrected
from core.measurement.flags import Flag
from tests.measurement.rig import AIR_LINE, WR90, holder

THIN = {
    "FR4_d1_82_d2_81_delta_2": holder(WR90, 2.0, before=82.0, after=81.0),
    "TPU_d1_82_d2_81.6_delta_1.4": holder(WR90, 1.4, before=82.0, after=81.6),
}


@pytest.mark.parametrize("method", ["two-port", "forward", "nrw", "one-port"])
@pytest.mark.parametrize("start", [0.1, 4.0])
def test_rexolite_by_every_method(shared, method, start):
    line = {"coax": {"inner_radius_mm": 3.102, "outer_radius_mm": 7.144}}
    band = {"start_ghz": start, "stop_ghz": 6.0, "method": method}
    sweep = read_sweep(shared / "measured/coax14mm_boivin/rexolite_PAL.s2p")
    result = fit(holder(line, 149.89, before=0.0, after=0.0, fit=band), sweep)
    assert np.median(result.eps) == pytest.approx(2.475, abs=0.015 if method == "nrw" else 0.005)
    assert not np.any(result.flags & (Flag.AMBIGUOUS | Flag.NO_CONVERGENCE))


@pytest.mark.parametrize(("name", "length"), [("11-4.74", 4.74), ("22-2", 2.0)])
def test_eps_and_mu_match_the_authors_tables(shared, name, length):
    folder = shared / "measured/coax_shi"
    case = holder(AIR_LINE, length, before=0.0, after=6.95 - length, fit__method="nrw")
    result = fit(case, read_sweep(folder / f"{name}.s2p"))
    table = np.loadtxt(folder / f"{name}.prn", skiprows=1)
    assert np.median(np.abs(result.permittivity - table[:, 1:3] @ [1, -1j])) < 0.02
    assert np.median(np.abs(result.mu - table[:, 3:5] @ [1, -1j])) < 0.02


@pytest.mark.parametrize("name", THIN)
def test_one_port_fits_of_thin_samples_are_flagged(shared, name):
    sweep = read_sweep(shared / f"measured/wr90_wu/{name}.S2P")
    result = fit(THIN[name].changed({"holder.termination": "matched"}), sweep)
    assert np.all(result.flags & Flag.THIN_SAMPLE) and np.median(result.tan_delta) < 0
    assert not np.any(fit(THIN[name], sweep).flags & ~Flag.INCONSISTENT)


def test_the_empty_guide_brings_the_methods_together(shared):
    folder, name = shared / "measured/wr90_wu", "FR4_d1_82_d2_81_delta_2"
    correction = corrected(THIN[name], read_sweep(folder / "AIR_d1_0_d2_0_delta_165.S2P"))
    assert correction.residual_after < 0.1 * correction.residual_before
    sweep = read_sweep(folder / f"{name}.S2P")
    before, after = (
        [
            np.median(fit(case.changed({"fit.method": method}), sweep).eps)
            for method in ("two-port", "forward", "nrw", "one-port")
        ]
        for case in (THIN[name], correction.case)
    )
    assert np.ptp(before) > 0.4 and np.ptp(after) < 0.15 and 4.8 < np.mean(after) < 4.95
