"""Where real firmware departs from what a driver would expect."""

import numpy as np
import pytest

from core.errors import InputError
from instruments.errors import InstrumentError, Refused
from instruments.simulator.models import MODELS
from instruments.simulator.scpi import Command
from instruments.simulator.tables.named import PNA
from instruments.traffic import TrafficLog
from tests.instruments.rig import (
    FREQUENCY,
    ONE_SOURCE,
    TOLERANCE,
    Numbered,
    error_of,
    network,
    panel_state,
    sent,
)

LINEAR_ONLY = (*ONE_SOURCE, "fieldfox")


def test_librevna_ignores_a_second_request_for_a_single_sweep(serve, raw):
    client = raw(serve("librevna", Numbered()))
    sweeps = {client.query(":VNA:ACQ:SINGLE TRUE;*WAI;:VNA:TRAC:DATA? S11") for _ in range(8)}
    assert len(sweeps) < 8


def test_librevna_gives_a_new_sweep_for_each_request(serve, attach):
    device = Numbered()
    analyser = attach(serve("librevna", device))
    analyser.configure(ports=1)
    assert np.all(np.diff([device.number_of(analyser.sweep(), 1e-6) for _ in range(8)]) > 0)


@pytest.mark.parametrize("running", [True, False])
def test_librevna_is_left_running_or_stopped_as_it_was(serve, attach, running):
    simulator = serve("librevna")
    simulator.machine.channels[1].continuous = running
    with attach(simulator) as analyser:
        analyser.sweep()
    assert simulator.machine.channels[1].continuous is running


@pytest.mark.parametrize("sweeps_before", [0, 1])
def test_a_paused_librevna_trace_is_passed_over_and_stays_paused(serve, attach, sweeps_before):
    simulator = serve("librevna")
    with attach(simulator) as analyser:
        for _ in range(sweeps_before):
            analyser.sweep()
        with simulator.front_panel() as channel:
            channel.traces[0].paused = np.full(101, 0.1 + 0j)
        assert error_of(analyser.sweep()) < 1e-6
    assert len(channel.traces) == 4 and channel.traces[0].paused is not None


def test_nanovna_is_not_asked_for_its_calibration_in_mid_sweep(serve, attach, notices):
    simulator = serve("nanovna")
    with simulator.front_panel() as channel:
        channel.points, channel.bandwidth = 401, 4000 / 132  # 26 s for a sweep of its own
    simulator.machine.time_scale = 1
    analyser = attach(simulator, timeout=1)
    analyser.configure(points=2)
    assert analyser.sweep().corrected and not notices


@pytest.mark.parametrize("points", [1, 51, 101, 201, 250])
def test_early_nanovna_firmware_makes_any_number_of_points(serve, attach, points):
    analyser = attach(serve("nanovna-0.8"))
    analyser.configure(points=points, ports=2)
    sweep = analyser.sweep()
    assert len(sweep.frequency_hz) == points
    assert np.abs(sweep.s - network(sweep.frequency_hz))[:, :, 0].max() < 1e-8


@pytest.mark.parametrize("knows_names", [True, False])
def test_a_pna_traces_title_is_not_its_name(serve, attach, knows_names):
    header = "CALCulate<c>:PARameter:CATalog[:EXTended]"
    older = Command(read=lambda call: call.choice() if call.arguments else PNA[header].read(call))
    simulator = serve("pna", commands={} if knows_names else {header: older})
    with simulator.front_panel() as channel:
        channel.traces[0].title = "Input match"
    before, traffic = panel_state(simulator), TrafficLog()
    with attach(simulator, traffic=traffic) as analyser:
        assert error_of(analyser.sweep()) == 0
    assert panel_state(simulator) == before
    assert knows_names != any("Wavebench1" in command for command in sent(traffic))


@pytest.mark.parametrize("dialect", ["pna", "e5080", "rs"])
@pytest.mark.parametrize("sweeps_before", [0, 1])
def test_a_trace_in_the_time_domain_is_passed_over(serve, attach, dialect, sweeps_before):
    simulator = serve(dialect)
    with attach(simulator) as analyser:
        for _ in range(sweeps_before):
            analyser.sweep()
        with simulator.front_panel() as channel:
            channel.traces[0].transformed = True
        sweep = analyser.sweep()
    assert np.array_equal(sweep.frequency_hz, FREQUENCY) and error_of(sweep) == 0
    assert [trace.transformed for trace in channel.traces] == [True]


@pytest.mark.parametrize("dialect", ["ena", "fieldfox", "hp8753", "pna"])
def test_a_time_axis_that_cannot_be_passed_over_is_refused(serve, attach, dialect):
    unknown = {"CALCulate<c>:TRANsform:TIME:STATe": None}
    simulator = serve(dialect, commands=unknown)
    with simulator.front_panel() as channel:
        channel.traces[0].transformed = True
    with pytest.raises(Refused, match="time-domain transform off"):
        attach(simulator).sweep()


@pytest.mark.parametrize("dialect", ["pna", "e5080"])
def test_correction_is_known_though_no_trace_was_selected(serve, attach, dialect):
    simulator = serve(dialect)
    with simulator.front_panel() as channel:
        channel.traces, channel.active = [], None
    with attach(simulator) as analyser:
        analyser.configure(ports=2)
        sweep = analyser.sweep()
    assert sweep.corrected and error_of(sweep) == 0 and not channel.traces


def test_a_correction_of_only_some_parameters_is_said(serve, attach):
    first_only = Command(read=lambda call: "MAST" if call.suffixes["t"] == 1 else "NONE")
    header = "CALCulate<c>:MEASure<t>:CORRection:INDicator"
    analyser = attach(serve("e5080", commands={header: first_only}))
    assert analyser.sweep().corrected
    analyser.configure(ports=2)
    sweep = analyser.sweep()
    assert sweep.corrected is None and "only some of the parameters" in sweep.notices[0]


@pytest.mark.parametrize(("switch", "averages"), [(False, 1), (True, 16)])
def test_siglents_count_of_averages_holds_only_with_its_switch(serve, attach, switch, averages):
    simulator = serve("siglent")
    simulator.machine.channels[1].averaging = switch
    assert attach(simulator).settings.averages == averages


@pytest.mark.parametrize("dialect", [name for name in MODELS if name not in LINEAR_ONLY])
def test_either_spacing_is_set_and_the_own_one_put_back(serve, attach, dialect):
    simulator = serve(dialect, frequency=np.geomspace(1e7, 2e9, 101))
    before = panel_state(simulator)
    with attach(simulator) as analyser:
        assert analyser.settings.spacing == "logarithmic"
        assert analyser.configure(points=11).spacing == "linear"
        assert np.allclose(analyser.sweep().frequency_hz, np.linspace(1e7, 2e9, 11))
        analyser.configure(spacing="logarithmic")
        assert analyser.configure(points=51, start_hz=2e7).spacing == "logarithmic"
        sweep = analyser.sweep()
        analyser.configure(spacing="linear")
    assert np.allclose(sweep.frequency_hz, np.geomspace(2e7, 2e9, 51), rtol=1e-11)
    assert error_of(sweep) < TOLERANCE.get(dialect, 1e-11)
    assert panel_state(simulator) == before


@pytest.mark.parametrize("dialect", LINEAR_ONLY)
def test_a_logarithmic_sweep_is_refused_where_there_is_none(serve, attach, notices, dialect):
    analyser = attach(serve(dialect))
    with pytest.raises(InstrumentError, match="cannot be set to a logarithmic sweep"):
        analyser.configure(points=11, spacing="logarithmic")
    assert analyser.configure(spacing="linear").points == 101 and not notices


def test_a_spacing_that_is_not_taken_or_not_known(serve, attach):
    analyser = attach(serve("hp8753"))
    with pytest.raises(InstrumentError, match="would not make this sweep logarithmic"):
        analyser.configure(start_hz=1e9, spacing="logarithmic")
    with pytest.raises(InputError, match="must be linear or logarithmic"):
        analyser.configure(spacing="LOG;*RST")


@pytest.mark.parametrize(
    "dialect", [it for it in MODELS if it not in (*ONE_SOURCE, "librevna", "hp8720")]
)
def test_the_analysers_reference_impedance_is_taken(serve, attach, dialect):
    simulator = serve(dialect, lambda f: 0 * f)
    analyser = attach(simulator)
    analyser.sweep()
    with simulator.front_panel() as channel:
        channel.reference_ohm = 75.0
    sweep = analyser.sweep()
    assert sweep.reference_ohm == 75 and np.allclose(sweep.s[:, 0, 0], (50 - 75) / (50 + 75))


def test_each_port_of_a_rohde_schwarz_has_its_own_impedance(serve, attach):
    replies = {1: "50,0", 2: "75,0"}
    own = Command(read=lambda call: replies[call.suffixes["p"]])
    analyser = attach(serve("rs", commands={"[SENSe<c>]:PORT<p>:ZREFerence": own}, ports=2))
    assert analyser.sweep().reference_ohm == (50, 75)
    replies[2] = "50,12"
    with pytest.raises(Refused, match="make it real"):
        analyser.sweep()


@pytest.mark.parametrize("dialect", ONE_SOURCE)
def test_one_source_analysers_mark_what_they_measure(serve, attach, dialect):
    analyser = attach(serve(dialect))
    analyser.configure(ports=2)
    sweep = analyser.sweep()
    assert sweep.measured.tolist() == [[True, False], [True, False]]
    assert np.abs(sweep.s - network(FREQUENCY))[:, :, 0].max() < 1e-8


@pytest.mark.parametrize("dialect", ["pna", "e5080", "rs"])
def test_switch_terms_are_measured_and_leave_no_trace(serve, attach, dialect):
    simulator = serve(dialect)
    before = panel_state(simulator)
    with attach(simulator) as analyser:
        terms = analyser.switch_terms()
        assert error_of(analyser.sweep()) == 0
    assert np.allclose(np.abs(terms.s), [[0, 0.05], [0.06, 0]])
    assert panel_state(simulator) == before


def test_other_analysers_have_no_switch_terms_to_give(serve, attach):
    with pytest.raises(InstrumentError, match="open them from files"):
        attach(serve("ena")).switch_terms()
