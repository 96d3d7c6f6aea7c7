"""The CSV and CITI files that analysers export."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from core.errors import InputError
from core.files.formats.options import UnstatedOptions
from core.files.sweeps import rests_on_assumptions

KEYSIGHT = "!CSV A.01.01 /  / BEGIN CH1_DATA / Freq(Hz),S11(DB),S11(DEG) / 1e6,-20,90 / 2e6,0,180"
CITI = "CITIFILE A.01.00 / NAME DATA / VAR FREQ MAG 2"
LIST = "VAR_LIST_BEGIN / 1e6 / 2e6 / VAR_LIST_END"


@pytest.mark.parametrize(
    "content",
    [
        f"{KEYSIGHT} / END",
        f"{KEYSIGHT} / END / ",
        f"{KEYSIGHT} / END,, /  / BEGIN CH2_DATA / Freq(Hz),S11(DB),S11(DEG) / 5,0,0 / END",
        "freq[Hz];re:Trc1_S11;im:Trc1_S11; / 1000000;0;0,1; / 2000000;-1;0;",
        "freq[MHz];db:Trc1_S11;ang:Trc1_S11 / 1;-20;90 / 2;0;180",
        "! Stimulus(Hz)     S11(Real)     S11(Imag) / 1E+06,  0,  0.1 / 2E+06, -1, 0",
        '"# Channel 1" / Frequency, Formatted Data, Formatted Data / 1e6, 0, 0.1 / 2e6, -1, 0',
        '"Freq [kHz]","mag(S(1,1)) []","ang_deg(S(1,1)) [deg]" / 1000,0.1,90 / 2000,1,180',
        "freq (MHz),dB(S(1,1)),phase(S(1,1)) / 1,-20,90 / 2,0,180",
        f"f/MHz\tS11 Lin Mag\tS11 Phase (rad) / 1\t.1\t{np.pi / 2} / 2\t1\t{np.pi}",
        "Frequency,S11,S11 / MHz,dB,deg / 1,-20,90 / 2,0,180",
        "Frequency (MHz),Return Loss (dB),Phase (deg),SWR / 1,20,90,1.2 / 2,0,180,99",
        "Note,s11_im,s11_re,frequency_hz / ok,0.1,0,1e6 / ,0,-1,2e6",
        "sep=; / Run 7 / Range;1;2 /  / f_MHz;Real;Imag / 1;0;0.1 /  / 2;-1;0 / ;;",
        'Freq(Hz),S22(REAL),S22(IMAG) / "1,000,000",0,0.1 / "2,000,000",-1,0',
        "Freq(Hz);S11(REAL);S11(IMAG) / 1.000.000;0;0,1 / 2\u00a0000\u00a0000;-1;0",
        "freq(MHz) reS11 imS11 / 1 0 .1 / 2 -1 0",
        "1e6,0,0.1 / 2e6,-1,0",
        "! DATA Freq,S11(DB),S11(DEG) / ! FREQ UNIT MHz / BEGIN / 1,-20,90 / 2,0,180 / END",
        "MHz,dB,deg / 1,-20,90 / 2,0,180",
        "fMHz,|S11|,∠S11 / 1,.1,90 / 2,1,180",
        "X,Imag,Real / 1e6,0.1,0 / 2e6,0,-1",
        "Freq(MHz),Re(Z),Im(Z),Re(S11),Im(S11) / 1,49,10,0,.1 / 2,0,0,-1,0",
        "Freq(MHz),|Z|,Phase(deg),S11(dB),S11(deg) / 1,50,11,-20,90 / 2,0,0,0,180",
        "Freq(MHz),S11(dB),SWR,Phase(deg) / 1,-20,1.2,90 / 2,0,99,180",
        "Freq(MHz),S11(DB),Freq(Hz),S11(DEG) / 1,-20,1e6,90 / 2,0,2e6,180",
        "f(MHz),S11(DB),S11(DEG) / 1,-20,90 / 2,0,180 /  / f(MHz),S21(DB),S21(DEG) / 1,0,0",
        ",Freq(Hz),S11(REAL),S11(IMAG),,Note / ,1e6,0,0.1,,ok / ,2e6,-1,0,,ok",
        f"{CITI} / DATA S RI / {LIST} / BEGIN / 0,0.1 / -1,0 / END",
        f"{CITI} / DATA S[1,1] DBANGLE / SEG_LIST_BEGIN / SEG 1e6 2e6 2 / SEG_LIST_END"
        " / BEGIN / -20, 90 / 0, 180 / END",
    ],
)
def test_the_same_two_points(read, content):
    sweep = read(content, "export.csv")
    assert sweep.frequency_hz.tolist() == [1e6, 2e6]
    assert_allclose(sweep.s, [[[0.1j]], [[-1]]], atol=1e-15)


def test_traces_go_where_their_names_say(read):
    sweep = read("f(GHz),S12 re,S12 im,S21 re,S21 im,S11 dB / 1,.12,0,.21,0,-3", "a.csv")
    assert_array_equal(sweep.s, [[[0, 0.12], [0.21, 0]]])
    assert "S11 lacks" in sweep.notices[0]
    arrays = "DATA S[2,1] RI / DATA PortZ[1] RI / DATA PortZ[2] RI"
    blocks = " / ".join(f"BEGIN / {value},0 / {value},0 / END" for value in (0.21, 50, 75))
    citi = read(f"{CITI} / {arrays} / {LIST} / {blocks}", "a.cti")
    assert_array_equal(citi.s[0], [[0, 0], [0.21, 0]])
    assert citi.reference_ohm == (50, 75)


@pytest.mark.parametrize(
    "header",
    [
        "Freq(GHz),S21(dB),Phase(deg),S11(dB),Phase(deg)",
        ",S21,,S11, / Freq(GHz),dB,deg,dB,deg",
        "Freq,S21,,S11, / GHz,dB,deg,dB,deg",
    ],
)
def test_a_phase_belongs_to_the_parameter_on_its_left(read, header):
    sweep = read(f"{header} / 1,-20,90,0,180", "a.csv")
    assert sweep.frequency_hz.tolist() == [1e9]
    assert_allclose(sweep.s[0, :, 0], [-1, 0.1j], atol=1e-15)


def test_a_phase_without_a_unit_is_never_misread_silently(read):
    def sweep_of(*angles):
        rows = (f"{n + 1},1,{angle}" for n, angle in enumerate(angles))
        return read(" / ".join(["f(GHz),S11 mag,S11 phase", *rows]), "a.csv")

    wrapped, small, large = sweep_of(-2, -3, 2.5), sweep_of(-1, -2), sweep_of(-1, -20)
    assert_allclose(np.angle(wrapped.s.ravel()), [-2, -3, 2.5])
    assert_allclose(np.angle(small.s.ravel(), deg=True), [-1, -2])
    assert "as radians" in wrapped.notices[0] and "as degrees" in small.notices[0]
    assert not large.notices


def test_a_reference_impedance_in_a_remark_is_kept(read):
    assert read("! Z0 = 75 Ohm / f(GHz),re,im / 1,0,0", "a.csv").reference_ohm == 75


def test_numbers_that_are_no_reflections_get_a_notice(read):
    assert "far above 1" in read("# GHz S RI R 50 / 1 -20 90 / 2 -21 80").notices[0]


def test_a_frequency_that_is_no_number_does_not_hide_disorder(read):
    assert read("# Hz RI / 2 0 0 / nan 0 0 / 1 0 0").frequency_hz[:2].tolist() == [1, 2]


def test_what_the_columns_leave_open_is_asked_for(read):
    assert rests_on_assumptions(read("1e6,0,0.1", "a.csv"))
    for content in ("Frequency,Data,Data / 1e6,-20,90", "Frequency,S11(DB),S11(DEG) / 1,-20,90"):
        with pytest.raises(UnstatedOptions, match="give the options"):
            read(content, "a.csv")
        assert read(content, "a.csv", "MHz DB").s[0, 0, 0] == pytest.approx(0.1j)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Freq(Hz),S11(DB) / 1,-3 / 2,-4", "fit needs both"),
        ("Frequency, Formatted Data, Formatted Data / 1e6,-.3,0 / 2e6,-.4,0", "fit needs both"),
        ("! DATA Freq,S11 / ! FREQ UNIT Hz / BEGIN / 1,-3 / END", "fit needs both"),
        ("Freq(Hz),S11(LIN),S11(DEG) / 1,-3,0", "if it is in dB"),
        ("Freq(Hz),Re Z (Ohm),Im Z (Ohm) / 1,50,0", "no S-parameter"),
        ("Freq(Hz),Re(Z),Im(Z) / 1,50,0", "no S-parameter"),
        ("Freq(Hz),Y_re,Y_im / 1,.02,0", "no S-parameter"),
        ("frequency_hz,eps_re,eps_im / 1,1.2,0", "table of permittivity"),
        ("Freq(Hz),S11 Real(mU),S11 Imag(mU) / 1,300,0", "no S-parameter"),
        ("Freq(Hz),Sdd11(DB),Sdd11(DEG) / 1,-3,0", "no S-parameter"),
        ("Freq(Hz),Trc1_S11(DB),Trc2(DB),Trc2(DEG) / 1,-3,-9,5", "fit needs both"),
        ("Freq(Hz),S11(DB),Freq(Hz),S11(DEG) / 1,-3,2,5", "frequency differ"),
        ("! DATA f(Hz),S11(DB),S11(DEG) / BEGIN / 1,-3,0", "cut off before END"),
        ("Time(s),S11(REAL),S11(IMAG) / 1,0,0", "sweep of time"),
        ("frequency_hz,eps,tan_delta,residual,flag / 1,2,0,0,", "table of permittivity"),
        (KEYSIGHT, "line 6: the file is cut off"),
        ("Freq(Hz),S11(DB),S11(DEG) / 1,-3,0 / 2,-3", "line 3: the row is cut off"),
        ("Freq(Hz),S11(DB),S11(DEG) / 1,-3,5,10,5", "line 2: the row holds 5"),
        ("Freq(Hz),S11(DB),S11(DEG) / 1,n/a,- / 2,-3,0", "line 2: 'n/a'"),
        ("Freq(Hz),S11(DB),S11(DEG) / 1,-3,0 / #N/A,-3,0", "line 3: '#N/A'"),
        ("1e6,x,0.1 / 2e6,-1,0.1", "line 1: 'x'"),
        (f"{CITI} / DATA S RI / {LIST} / BEGIN / 0,0.1", "line 10: the file is cut off"),
        (f"{CITI} / DATA S RI / {LIST} / BEGIN / 0,0.1 / END", "1 values for 2"),
        (f"{CITI} / DATA S MAG / {LIST} / BEGIN / 0 / 1 / END", "no phase"),
        (f"{CITI} / DATA S RI / SEG_LIST_BEGIN / SEG 1 2 1e15 / SEG_LIST_END", "segments"),
        (f"{CITI} / VAR BIAS MAG 3 / DATA S RI / {LIST}", "another variable"),
    ],
)
def test_refusals(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content, "a.csv")
