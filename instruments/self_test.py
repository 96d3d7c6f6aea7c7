"""Trying an analyser harmlessly: it is swept as it is set, and handed back."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

import numpy as np

from core.sweep import Sweep, parameter_names
from core.version import __version__
from instruments.analyser import Analyser
from instruments.dialects import DIALECTS
from instruments.errors import InstrumentError
from instruments.link import Link
from instruments.settings import LIMITS, SweepSettings, spoken
from instruments.transcript import Finding, RecordingLink, Transcript


def record_self_test(link: RecordingLink, dialect: str | None = None) -> Transcript:
    """Run the self-test, and keep all that was said. A step that fails is a finding."""
    findings = self_test(link, dialect)
    return Transcript.model_validate(
        {
            "wavebench": __version__,
            "time": datetime.now().astimezone().replace(microsecond=0),
            "link": link.kind,
            "backend": link.backend,
            "polls": bool(link.polls),
            "dialect": dialect,
            "findings": findings,
            "exchanges": link.exchanges,
        }
    )


def self_test_beside(analyser: Analyser) -> Transcript:
    """The self-test of a connected analyser, on a link of its own so that it is all recorded."""
    with analyser.lent() as own:
        link = RecordingLink(own.address, own.backend, own.timeout, own.traffic)
        link.cancelled = own.cancelled
        return record_self_test(link, analyser.dialect)


def self_test(link: Link, dialect: str | None = None) -> list[Finding]:
    """Connect, sweep one port twice and two ports once, and hand back."""
    notices: list[str] = []
    try:
        analyser = Analyser(link, dialect, notices.append)
    except InstrumentError as error:
        text = str(error).replace(link.address, "its address")
        return [Finding(step="connect", passed=False, text=text)]

    def attempt(step: str, action: Callable[[], str]) -> Finding:
        try:
            text = action()
        except InstrumentError as error:
            return Finding(step=step, passed=False, text=str(error))
        finally:
            faults = list(notices)
            notices.clear()
        return Finding(step=step, passed=not faults, text="; ".join([text, *faults]))

    with analyser:
        found, sweeps = analyser.settings, list[Sweep]()
        title = DIALECTS[analyser.dialect].title
        steps: dict[str, Callable[[], str]] = {
            "connect": lambda: f"{analyser.identity.text}, driven as {title}",
            "settings": partial(_worded, found),
            "one port": partial(_sweep, analyser, 1, sweeps),
            "a new sweep": partial(_sweep_again, analyser, sweeps),
            "two ports": partial(_sweep, analyser, 2, sweeps),
            "hand back": partial(_hand_back, analyser, found),
        }
        return [attempt(step, action) for step, action in steps.items()]


def _worded(settings: SweepSettings) -> str:
    words = []
    for name, value in settings.given().items():
        limit = LIMITS.get(name)
        words.append(f"{limit.title} {spoken(value, limit.unit)}" if limit else f"{name} {value}")
    return ", ".join(words)


def _sweep(analyser: Analyser, ports: int, sweeps: list[Sweep]) -> str:
    """What the user can compare with a marker on the analyser's display."""
    analyser.configure(ports=ports, averages=1)
    sweeps.append(sweep := analyser.sweep())
    middle = len(sweep.frequency_hz) // 2
    values = [
        f"{name} {20 * np.log10(abs(s) + 1e-15):.2f} dB, {np.angle(s, deg=True):.1f}°"
        for name, cell in parameter_names(ports).items()
        if sweep.holds(*cell)
        for s in [sweep.s[middle][cell]]
    ]
    ohms = " and ".join(f"{ohm:g}" for ohm in np.atleast_1d(sweep.reference_ohm))
    where = f"at {spoken(sweep.frequency_hz[middle], 'Hz')} in {ohms} Ω"
    return "; ".join([where, *values, *sweep.notices])


def _sweep_again(analyser: Analyser, sweeps: list[Sweep]) -> str:
    sweep = analyser.sweep()
    if not sweeps or sweep.s.shape != sweeps[0].s.shape:
        raise InstrumentError("there is no earlier sweep like it to compare with")
    if not (change := np.nanmedian(np.abs(sweep.s - sweeps[0].s))) and not sweep.simulated:
        raise InstrumentError("two sweeps agree in every digit, so the second was not new")
    return f"it differs from the first by {change:.1e}"


def _hand_back(analyser: Analyser, found: SweepSettings) -> str:
    now = analyser.own_settings()
    if now != found:
        raise InstrumentError(f"it was left with {_worded(now)}")
    analyser.close()
    return "its settings are as they were; check that its display runs and its keys work"
