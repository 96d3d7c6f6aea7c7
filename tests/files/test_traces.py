"""Which parameter a column is, in the layouts of analysers and solvers. The numbers are made up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from core.errors import InputError
from core.files.formats.options import UnstatedOptions
from core.files.sweeps import rests_on_assumptions

S11, S21 = 0.1j, -0.5j
HALF = 20 * np.log10(0.5)
CST = '#Parameters = {{t={}}} / #"Frequency/GHz"\t"{}"\t"{}" / #-------- / 1\t{} / 2\t{}'


def cst(variation, name, first, second, parts=("Re", "Im")):
    headings = (f"{name} [{part}]" for part in parts)
    return CST.format(variation, *headings, *[f"{first}\t{second}"] * 2)


def held(sweep):
    return [(row, column) for row, column in np.ndindex(2, 2) if sweep.holds(row, column)]


@pytest.mark.parametrize(
    "content",
    [
        "# GHz S RI R 50 / ! freq[Hz] re:S21 im:S21 / 1 0 -.5",
        "# GHz S RI R 50 / ! Measurement: S21 / 1 0 -.5",
        "! freq[Hz] re:S21 im:S21 / [Version] 2.0 / # RI / [Number of Ports] 1 / 1 0 -.5",
        "Filter S21 / 1 .5 -90",
        "# S21 / # GHz dB deg / 1 -6.020599913279624 -90",
        "!S1P File: Measurement: S21: / # GHz RI / 1 0 -.5",
        "! S21 (not S11) of the cavity / # GHz RI / 1 0 -.5",
        f"MS46122B / !PARAMETER:  ,S21 / PNT,FREQ1.GHZ,LOGMAG1,PHASE1.DEG / 1,1,{HALF},-90",
        "!PARAMETER:\tS21\tS21 / PNT\tFREQ1.GHZ\tLINMAG1\tFREQ2.GHZ\tPHASE2.DEG / 1\t1\t.5\t1\t-90",
        "S21 Polar / Frequency (Hz), Real, Imag, / 1000000000, 0, -.5,",
        "# Trace 1: S21 / Frequency, Formatted Data, Formatted Data / 1e9, 0, -.5",
        '"Freq [GHz]","mag(S(P2,P1)) []","ang_deg(S(P2,P1)) [deg]" / 1,.5,-90',
        '"Freq [GHz]","re(St(out_T1,in_T1)) []","im(St(out_T1,in_T1)) []" / 1,0,-.5',
        '"Freq [GHz]","re(S(2:1,1:1)) []","im(S(2:1,1:1)) []","re(S(2:2,1:1)) []" / 1,0,-.5,7',
        "Frequency/GHz\tSZmax(1),Zmin(1) [Re]\tSZmax(1),Zmin(1) [Im] / 1\t0\t-.5",
        f"f (GHz), |S[2][1]| (dB), arg(S[2][1]) (deg.) / 1, {HALF}, -90",
        "% Model: a.mph / % freq (GHz)    S-parameter, 21 component (1) / 1    0-0.5i",
        "% freq (GHz),real(emw.S21) (1),imag(emw.S21) (1) / 1,0,-.5",
        f"Frequency (GHz)\tDB(|S(2,1)|) : Line\tAng(S(2,1)) (Deg) : Line / 1\t{HALF}\t-90",
        "Frequency (GHz),MAG[S21],ANG[S21] / 1,.5,-90",
        "freq\tS(2,1) / 1.000 GHz\t0.5/-90",
        f"Freq (GHz),Insertion Loss (dB),Phase (deg) / 1,{-HALF},-90",
        "freq;reMem2[Trc1]_S21;imMem2[Trc1]_S21;reTrc1_S21;imTrc1_S21; / 1e9;.3;.3;0;-.5;",
        "Freq(Hz),CH1_S21_1(REAL),CH1_S21_1(IMAG) / 1e9,0,-.5",
        "Marker,Freq(Hz),Value / 1,5e9,-3 /  / Freq,S21 re,S21 im / GHz,, / 1,0,-.5",
        "f(GHz),S43 re,S43 im / 1,0,-.5",
    ],
)
def test_s21_is_not_taken_for_s11(read, content):
    sweep = read(content, "a.txt")
    assert sweep.frequency_hz.tolist() == [1e9]
    assert held(sweep) == [(1, 0)]
    assert_allclose(sweep.s[0], [[0, 0], [S21, 0]], atol=1e-15)


@pytest.mark.parametrize(
    "content",
    [
        f"f (GHz),S11 (dB),S21 (dB),Phase (deg),Phase (deg) / 1,-20,{HALF},90,-90",
        f"f (GHz),Magnitude (dB),,Phase (deg), / ,S11,S21,S11,S21 / 1,-20,{HALF},90,-90",
        f",dB,,deg, / f (GHz),S11,S21,S11,S21 / 1,-20,{HALF},90,-90",
        "!PARAMETER:,S21,S11 / PNT,FREQ1.GHZ,REAL1,IMAG1,FREQ2.GHZ,REAL2,IMAG2 / 1,1,0,-.5,1,0,.1",
        "Frequency,S11,S21 / 1e9,(0+0.1j),(-0-0.5j)",
        "Frequency;S11;S21 / 1e9;0,1i;0 - 0,5i",
        "Frequency S11 S21 / 1e9 0 + j0.1 0 - j5e-1",
        " (1e9+0j)  (0+1e-01j)  (0-5e-01j)",
        f"Frequency,S11_Magnitude,S11_Phase,S21_Magnitude,S21_Phase, / 1e9,-20,90,{HALF},-90,",
        "f(GHz),re,im,re,im / 1,0,.1,0,-.5",
        "f(GHz),S11 re,S11 im /  1,0,.1 / Next / f(GHz),S21 re,S21 im / 1,0,-.5",
        "S11 / f(GHz),re,im / 1,0,.1 /  / S21 / f(GHz),re,im / 1,0,-.5",
        "BEGIN CH1 / Freq(Hz),S11(REAL),S11(IMAG) / 1e9,0,.1 / END / "
        "BEGIN CH2 / Freq(Hz),S21(REAL),S21(IMAG) / 1e9,0,-.5 / END",
        "# GHz RI / ! f re:S21 im:S21 re:S11 im:S11 / 1 0 -.5 0 .1",
    ],
)
def test_each_of_two_traces_gets_its_own_parts(read, content):
    sweep = read(content, "a.txt")
    assert sweep.frequency_hz.tolist() == [1e9]
    assert sweep.measured.tolist() == [[True, False], [True, False]]
    assert_allclose(sweep.s[0], [[S11, 0], [S21, 0]], atol=1e-15)


@pytest.mark.parametrize(
    "content",
    [
        "   Frequency / GHz      S1,1/abs,dB      S1,1/arg,degrees\n----------\n   1   -20   90",
        "Frequency / GHz    S1,1/abs,dB\n-----\n1  -20\n\n"
        "Frequency / GHz    S1,1/arg,degrees\n-----\n1  90",
        "Freq [GHz],re(S(1,1)) [] - eps='4',im(S(1,1)) [] - eps='4'\n1,0,.1",
        "Frecuencia (GHz);S11 (dB);Fase S11 (grados)\n1;-20;90",
        "Frequenz [MHz];S11 Betrag;S11 Winkel\n1000;.1;90",
        "Fréquence (GHz);Partie réelle S11;Partie imaginaire S11\n1;0;.1",
        "Частота, ГГц;S11, дБ;Фаза S11, град\n1;-20;90",
        "频率(GHz),S11 实部,S11 虚部\n1,0,.1",
        "Tíðni (GHz),S11 (dB),S11 (°)\n1,-20,90",
        "! Frequency range 1-2 GHz, S21 not connected\n# GHz RI\n1 0 .1",
        "No.,Freq(GHz),Return Loss (dB),Phase (deg)\n1,1,20,90",
        "! sample S21, from C:\\S12\\a.s1p\n# GHz RI\n1 0 .1",
    ],
)
def test_an_ordinary_export_of_s11_needs_no_notice(read, content):
    sweep = read(f"{content}\n".encode(), "a.txt")
    assert (sweep.frequency_hz.tolist(), sweep.notices) == ([1e9], ())
    assert_allclose(sweep.s, [[[S11]]], atol=1e-15)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (f"{cst(2, 'S1,1', 0, 0.1)} / {cst(3, 'S1,1', 1, 1)} / {cst(3, 'S2,1', 1, 1)}", "t=3"),
        ("f [GHz],re(S11) - a='1',re(S11) - a='2',im(S11) - a='1',im(S11) - a='2' / "
         "1,0,5,.1,5 / 2,0,5,.1,5", "a='2'"),
        ("t [mm],f [GHz],re(S11),im(S11) / 1,1,0,.1 / 1,2,0,.1 / 2,1,1,1 / 2,2,1,1", "first run"),
        ("# GHz RI / 1 0 .1 / 2 0 .1 / # GHz RI / 1 1 1 / 2 1 1", "first run"),
        ("f(GHz),S11 re,S11 im,S11 re,S11 im / 1,0,.1,1,1 / 2,0,.1,1,1", "more than once"),
        ("f(GHz),S11 re,S11 im,b2/a1 re,b2/a1 im / 1,0,.1,1,1 / 2,0,.1,1,1", "not read: b2/a1"),
        ("f(GHz),S11 re,S11 im,Trc2 re,Trc2 im / 1,0,.1,1,1 / 2,0,.1,1,1", "not read: Trc2"),
        ("f(GHz),S11 re,S11 im / 1,0,.1 / 2,0,.1 / f(GHz),S21 re,S21 im / 5,1,1", "at line 5"),
        ("f(GHz),re,im / 1,0,.1 / 2,0,.1 / # next / f(GHz),re,im / 1,1,1 / 2,1,1", "at line 6"),
        ("f(GHz),re,im / 1,0,.1 / 2,0,.1", "read as S11"),
        ("# GHz RI / ! Measurement: a2d1/b2d1sam / 1 0 .1 / 2 0 .1", "no S-parameter"),
        ("# GHz RI / ! Measurement: S22 / 1 0 .1 / 2 0 .1", "S22, is taken for S11"),
    ],
)  # fmt: skip
def test_what_is_skipped_or_assumed_is_said(read, content, words):
    sweep = read(content, "a.txt")
    assert_allclose(sweep.s, [[[S11]]] * 2, atol=1e-15)
    assert words in " ".join(sweep.notices)


def test_stacked_curves_are_laid_side_by_side(read):
    content = f"{cst(2, 'S1,1', 0, 0.1)} / {cst(2, 'S2,1', 0, -0.5)}"
    sweep = read(content, "a.txt")
    assert sweep.s[:, :, 0].tolist() == [[S11, S21]] * 2


def test_one_negative_magnitude_shows_that_all_are_in_decibels(read):
    curves = (
        cst(2, name, db, 90, ("Magnitude", "Phase")) for name, db in (("S1,1", -20), ("S2,1", 0))
    )
    assert_allclose(read(" / ".join(curves), "a.txt").s[0, :, 0], [0.1j, 1j], atol=1e-15)


def test_a_heading_that_stands_again_on_a_new_page_is_passed_over(read):
    head = "f(GHz),S11 re,S11 im"
    sweep = read(f"{head} / 1,0,.1 / {head} / 2,0,.1", "a.csv")
    assert (sweep.frequency_hz.tolist(), sweep.notices) == ([1e9, 2e9], ())


def test_a_heading_prevails_over_the_standard_order_but_not_over_port_numbers(read):
    def s_under(names):
        return read(f"# RI / ! freq {names} / 1 .1 0 .2 0 .3 0 .4 0", "a.s2p").s[0].tolist()

    assert s_under("S11 S12 S21 S22") == [[0.1, 0.2], [0.3, 0.4]]
    assert s_under("S33 S43 S34 S44") == s_under("S11 S21 S12 S22") == [[0.1, 0.3], [0.2, 0.4]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Freq (GHz),e_real,e_imag / 1,1.05,.001", "table of permittivity"),
        ("frequency\te'\te''\tu'\tu'' / 1e9\t1.05\t.001\t1\t.01", "table of permittivity"),
        ("Freq(Hz),A/R1(REAL),A/R1(IMAG) / 1,0,.1", "no S-parameter"),
        ("Freq(Hz),S21/S11 re,S21/S11 im / 1,0,.1", "no S-parameter"),
        ("Freq(Hz),S11(DB),S21(DEG) / 1,-3,90", "fit needs both"),
        ("Freq(Hz),S11(DB),|Z|,Phase(deg) / 1,-3,50,90", "may belong to"),
        ("Freq(Hz),S11(DB),S21(DB),Phase(deg) / 1,-3,-6,90", "may belong to"),
        ("Freq(Hz),Phase,S11(DB),Phase,S21(DB) / 1,90,-3,80,-6", "may belong to"),
        (",S11,,S21,Freq(Hz) / deg,dB,deg,dB, / 90,-3,80,-6,1", "may belong to"),
        (",Phase,,dB,Freq(Hz) / S21,S11,S21,S11, / 90,80,-3,-6,1", "not which part"),
        ("Freq(Hz),S11 (sample) dB,S11 (empty) deg / 1,-3,90", "fit needs both"),
        ("Freq(Hz),|S11|²,S11 deg / 1,.25,90", "fit needs both"),
        ("freq[Hz];re:Trc1_Sds21;im:Trc1_Sds21 / 1;0;.1", "no S-parameter"),
        ("Freq [Hz],re(S(Diff1,Diff1)),im(S(Diff1,Diff1)) / 1,0,.1", "no S-parameter"),
        ("Freq(Hz),dB,dB,deg,deg / 1,-3,-6,90,80", "which belong together"),
        ("PNT,FREQ1.GHZ,LOGMAG1,FREQ2.GHZ,PHASE2.DEG / 1,1,-3,1,90", "different traces"),
        ("!PARAMETER:,S11,S21 / PNT,FREQ1.GHZ,LOGMAG1,FREQ2.GHZ,PHASE2.DEG / 1,1,-3,1,9", "both"),
        ("Frequency,S11 / 1e9,0.1+0.2j / 2e9,0.1+0.2", "line 3"),
    ],
)
def test_columns_whose_meaning_is_unknown_are_not_read(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content, "a.csv")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("f,left,right / 1,.5,-90", "GHz columns=f,S21:lin,S21:deg"),
        ("f,left,right / 1,.5,-90", "MA columns=GHz,S21,S21"),
        ("1 7 0 -.5", "columns=GHz,skip,S21:re,S21:im"),
        ("f(GHz),re,im / 1,1,1 / # b / f(GHz),re,im / 1,0,-.5", "RI columns=,,,f,S21,S21"),
        ("# GHz RI / ! Measurement: b2/a1 / 1 0 -.5", "columns=f,S21,S21"),
    ],
)
def test_the_user_says_which_column_is_what(read, content, options):
    try:
        assert rests_on_assumptions(read(content, "a.txt"))
    except InputError as error:
        assert isinstance(error, UnstatedOptions) or "," not in content
    sweep = read(content, "a.txt", options)
    assert (sweep.frequency_hz.tolist(), held(sweep)) == ([1e9], [(1, 0)])
    assert sweep.s[0, 1, 0] == pytest.approx(S21)
    assert not rests_on_assumptions(sweep)
