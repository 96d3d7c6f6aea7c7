"""The analyser has one owner at a time."""

import pytest

import instruments
from core import example_case
from ui.analyser.connection import Connection
from ui.measuring.session.feed import Source


@pytest.fixture(params=["simulated", "real"])
def running(request, panel, until):
    """The chamber, running on the window's simulator or on another analyser."""
    with instruments.simulate(example_case("chamber").changed({"sweep.points": 51})) as analyser:
        if request.param == "real":
            panel.session.feed.connection.connect_to(analyser.address, backend="python")
        panel.open_case(panel.case)
        panel.run_controls.start.click()
        until(lambda: panel.session.live.history.first)
        yield panel
        panel.session.feed.connection.disconnect_analyser()


def test_the_bend_takes_the_analyser_from_a_run_and_gives_it_back(running, open_panel, until):
    overlay, feed = open_panel("bend").overlay, running.session.feed
    overlay.go_live()
    strays = []
    feed.swept.connect(strays.append)
    assert not feed.running and running.run_controls.start.text() == "Start"
    until(lambda: overlay.sweep)
    assert overlay.sweep.ports == 2 and not strays
    feed.start()
    assert not overlay.live
    last = overlay.sweep
    until(lambda: strays)
    assert overlay.sweep is last and strays[0].ports == 1


def test_another_panel_neither_feeds_nor_logs_to_the_first(running, open_panel, until, tmp_path):
    running.session.logger.start(tmp_path)
    until(lambda: running.session.logger.log and running.session.logger.log.sweeps)
    holder = open_panel("holder")
    holder.session.feed.start(Source.SIMULATOR)
    until(lambda: holder.session.live.history.first)
    assert not running.session.feed.listening and not list(tmp_path.rglob("*.s2p"))


def test_a_panel_that_asks_the_connection_itself_ends_the_run(running):
    running.workspace.service(Connection).single()
    assert not running.session.feed.listening
