"""What headers and extra columns say: impedances, correction, origin and uncertainty."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from numpy.testing import assert_allclose

from core.calibration.calibration import UNCORRECTED_NOTICE
from core.files.sweeps import read_sweep

ONE_PORT = "# GHz S RI R 50 / 1 .1 .2"
TWO_PORT = "# GHz S RI R 50 / 1 .1 0 .5 0 .5 0 .1 0"


@pytest.mark.parametrize(
    ("content", "ohms"),
    [
        (f"! PortZ Port1:75+j0 / {ONE_PORT}", 75),
        (f"!PortZ  Port1:50+j0    Port2:70+j0 / {TWO_PORT}", (50, 70)),
        (f"! PortZ Port1:50+j0 Port2:70+j0 / ! Measurement: S22 / {ONE_PORT}", 70),
        (f"! PortZ Port3:60+j0 Port4:70+j0 / {TWO_PORT}", (60, 70)),
        (f"{TWO_PORT} / ! Port Impedance30 0 / ! 40 0", (30, 40)),
        (f"{TWO_PORT} / ! Port Impedance 30 0 0 0 0 0 40 0", (30, 40)),
        ("f(GHz),S11 re,S11 im,Z0 (ohm) / 1,0,0,75", 75),
        ("f [GHz],re(S(1,1)),im(S(1,1)),re(Zo(1)),im(Zo(1)) / 1,0,0,48,0", 48),
        ("f/GHz\tS1,1 [Re]\tS1,1 [Im]\tRef.Imp. [Re]\tRef.Imp. [Im] / 1\t0\t0\t35\t0", 35),
    ],
)
def test_port_impedances(read, content, ohms):
    sweep = read(content, "a.txt")
    assert (sweep.reference_ohm, sweep.port_ohm) == (ohms, None)


def test_impedances_that_vary_stay_with_their_points(read):
    sweep = read("# GHz S RI / 2 0 0 / ! Port Impedance 150 0 / 1 0 0 / ! Port Impedance 75 0")
    assert sweep.port_ohm.tolist() == [[75], [150]]
    assert_allclose(sweep.renormalised(50).s.ravel(), [0.2, 0.5])


@pytest.mark.parametrize(
    ("head", "corrected", "words"),
    [
        ("!Correction: S11(OFF)", False, ""),
        ("! CORRECTION Off", False, ""),
        ("! Data: Format (Calibration Info) / ! Freq\tS11:dB/Ang(--)", False, ""),
        ("!Data & Calibration Information: / !Freq\tS11:SOLT1(OFF)", False, ""),
        ("!Data & Calibration Information: / !Freq\tS11:SOLT1(ON)", True, "SOLT1"),
        ("!Correction: S11(Full 1 Port(1))", True, "Full 1 Port(1)"),
        ("! correction for the adapter is still to do", None, ""),
        ("! freq S11(dB) S11(deg)", None, ""),
    ],
)
def test_the_state_of_correction(read, head, corrected, words):
    sweep = read(f"{head} / {ONE_PORT}")
    assert (sweep.corrected, sweep.calibration.partition(": ")[2]) == (corrected, words)
    assert sweep.notices == (UNCORRECTED_NOTICE,) * (corrected is False)


def test_correction_counts_only_for_what_was_measured(read):
    head = "!Correction: S11(Full 1 Port(1)) / !S21(Off) / !S12(Off) / !S22(Off)"
    assert read(f"{head} / # RI / 1 .1 0 0 0 0 0 0 0", "a.s2p").corrected
    mixed = read(f"{head} / {TWO_PORT}", "a.s2p")
    assert mixed.corrected is None
    assert "off for S21, S12, S22" in mixed.notices[0]


@pytest.mark.parametrize(
    ("head", "zone"),
    [
        ("Date: Fri Mar 05 14:06:07 2021", None),
        ("Date: Friday, March 05, 2021 14:06:07", None),
        ("Date: 3/5/2021 2:06:07 PM", None),
        ("Date: 05.03.2021 14:06:07", None),
        ("VAR MeasDate=05-Mar-21 14:06:07", None),
        ("Date: 2021-03-05 / ! Time: 14:06:07", None),
        ("Created: UTC 2021.03.05 14:06:07", UTC),
        ("Created: GMT+1 2021-03-05 14:06:07", timezone(timedelta(hours=1))),
        ("Date: 5 March 2021 14:06:07 / !TimeZone: (GMT-08:00) PST", timezone(timedelta(hours=-8))),
    ],
)
def test_dates(read, head, zone):
    expected = datetime(2021, 3, 5, 14, 6, 7, tzinfo=zone).astimezone()
    assert read(f"! {head} / {ONE_PORT}").time == expected


@pytest.mark.parametrize(
    "head", ["Date: 03/05/2021 14:06:07", "Cal due: 2021-03-05 14:06:07", "Date: 99.99.9 25:61"]
)
def test_a_doubtful_date_is_left_out(read, head):
    assert read(f"! {head} / {ONE_PORT}").time is None


@pytest.mark.parametrize(
    ("name", "analyser", "day", "corrected"),
    [
        ("ena_e5071c.S2P", "Agilent Technologies,E5071C,MY46108981,A.11.08", "2019-10-19", True),
        ("fieldfox_n9914a.s1p", "Agilent N9914A: A.07.26, serial MY53102584", "2023-02-20", True),
        ("rs_znb8_head.s4p", "Rohde-Schwarz,ZNB8-4Port,1311601044102961,2.82", "2017-06-29", None),
        ("cmt_m5045.s2p", "CMT, M5045, 22160017, 22.4.3/2", "2023-02-26", True),
        ("anritsu_ms4647b_wincal.s2p", "MS4647B", "2021-12-09", False),
        ("rs_verification_kit.s1p", "", "None", None),
    ],
)
def test_headers_of_real_instruments(shared, name, analyser, day, corrected):
    sweep = read_sweep(shared / "touchstone" / name)
    assert (sweep.analyser, str(sweep.time)[:10], sweep.corrected) == (analyser, day, corrected)


@pytest.mark.parametrize(
    "content",
    [
        "%Frequency (Hz)\tS1,1 Mag \tS1,1 u(Mag) \tS1,1 Phase (°)\tS1,1 u(Phase) (°) / "
        f"1\t.5\t.001\t90\t{np.rad2deg(0.014)}",
        "Frequency (Hz),S1,1 Mag (dB),S1,1 u(Mag) (dB),S1,1 Phase (rad),S1,1 u(Phase) (rad) / "
        f"1,{20 * np.log10(0.5)},{0.002 * 20 / np.log(10)},{np.pi / 2},.014",
        "Frequency (Hz);S1,1 Real;S1,1 u(Real);S1,1 Imag;S1,1 u(Imag) / 1;0;.007;.5;.001",
        "SDATCV / Ports / 1 / Zr[1]re\tZr[1]im / 50\t0 / "
        "Freq\tS[1,1]re\tS[1,1]im\tCV[1,1]\tCV[2,1]\tCV[2,2] / 1\t0\t.5\t49e-6\t2e-6\t1e-6",
    ],
)
def test_uncertainty_in_any_form(read, content):
    sweep = read(content, "a.txt")
    assert (sweep.s[0, 0, 0], sweep.notices) == (pytest.approx(0.5j), ())
    assert sweep.uncertainty[0, 0, 0] == pytest.approx(0.005)


def test_an_expanded_uncertainty_is_not_taken_for_a_standard_one(read):
    sweep = read("f (Hz),S11 Re,S11 U(Re),S11 Im,S11 U(Im) / 1,0,.01,.5,.01", "a.csv")
    assert (sweep.s[0, 0, 0], sweep.uncertainty) == (0.5j, None)
    assert "U(Re)" in sweep.notices[0]


def test_covariances_as_scikit_rf_writes_them(tmp_path):
    import skrf
    from skrf.io.metas import ns_2_sdatcv
    from skrf.networkSet import NetworkSet

    noise = np.random.default_rng(0).normal(size=(9, 3, 2, 2, 2)) @ [1, 1j]
    s = [[0.1, 0.2], [0.3, 0.4]] + noise * [[1e-3, 2e-3], [4e-3, 8e-3]]
    repeats = [skrf.Network(f=[1, 2, 3], f_unit="GHz", s=one, z0=75) for one in s]
    ns_2_sdatcv(NetworkSet(repeats), str(tmp_path / "a.sdatcv"))
    sweep = read_sweep(tmp_path / "a.sdatcv")
    assert sweep.reference_ohm == 75
    assert_allclose(sweep.s, s.mean(axis=0))
    assert_allclose(sweep.uncertainty, s.std(axis=0, ddof=1) / np.sqrt(2))
