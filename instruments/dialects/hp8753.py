"""HP and Agilent 8753, 8719, 8720 and 8722: mnemonics over GPIB, older than SCPI.

A channel measures one parameter, so two ports take four sweeps.
"""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from core.arrays import ComplexArray, RealArray
from instruments.dialects.dialogue import Dialogue, number
from instruments.dialects.driver import (
    GARBLED,
    NOMINAL_OHM,
    PANEL_CHANGE,
    PARAMETERS,
    TIME_DOMAIN,
    Driver,
    Reading,
    confirmed,
    overall_correction,
)
from instruments.dialects.ledger import Ledger
from instruments.dialects.scpi import parse_numbers
from instruments.errors import Disturbed, LinkError, Refused
from instruments.link import Link
from instruments.settings import LINEAR, LOGARITHMIC, OTHER_SPACING, Identity, SweepSettings

IDENTITY_QUERY = "IDN?;"

_NUMBERS = {
    "start_hz": "STAR",
    "stop_hz": "STOP",
    "points": "POIN",
    "if_bandwidth_hz": "IFBW",
    "power_dbm": "POWE",
}
_SWEEP_TYPES = {"LINFREQ": LINEAR, "LOGFREQ": LOGARITHMIC, "LISFREQ": OTHER_SPACING}
_CHOICES: dict[str, tuple[dict[str, str], str]] = {
    # For each: the command that makes a choice, by the word that is asked; the choice otherwise.
    "parameter": ({name: name for name in PARAMETERS[2]}, ""),
    "sweep type": ({name: name for name in _SWEEP_TYPES}, ""),
    "trigger": ({"HOLD": "HOLD"}, "CONT"),
    "averaging": ({"AVERO": "AVEROON"}, "AVEROOFF"),
}
_POINTS = (3, 11, 26, 51, 101, 201, 401, 801, 1601)


class HpDialogue(Dialogue):
    """Words its commands so that each of `_CHOICES` can be read and set like a number."""

    identity_query = IDENTITY_QUERY
    error_query = "OUTPERRO;"
    by_active_entry = False  # the earliest 8720s tell a number only as the active entry

    def ask_all(self, queries: Sequence[str]) -> list[str]:
        return [self.setting(query.removesuffix("?")) for query in queries]

    def setting(self, header: str) -> str:
        if header in _CHOICES:
            commands, otherwise = _CHOICES[header]
            return next((commands[word] for word in commands if self.is_on(word)), otherwise)
        query = f"{header};OUTPACTI;" if self.by_active_entry else f"{header}?;"
        return f"{self.ask_number(query):.15g}"

    def is_on(self, word: str) -> bool:
        return self.ask_number(f"{word}?;") == 1

    def optional(self, word: str) -> float | None:
        """A number that not every model has."""
        return self.ask_number(f"{word}?;") if self.supports(f"{word}?;") else None

    def assignment(self, header: str, value: str) -> str:
        return f"{value};" if header in _CHOICES else f"{header} {value};"


class Hp8753(Driver):
    """Works in the active channel."""

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._dialogue = HpDialogue(link)
        self._applied = Ledger(self._dialogue)
        self._held = Ledger(self._dialogue)
        self._introduced = False
        self._settings = SweepSettings()
        self._parameters: tuple[str, ...] = ()
        self._state: list[str] = []
        self._frequency: RealArray | None = None
        self._wait = 0.0

    def prepare(self) -> None:
        dialogue = self._dialogue
        if not self._introduced:
            dialogue.find_error_queue()
            dialogue.by_active_entry = not dialogue.optional("POIN")
            self._introduced = True
        dialogue.complaints()

    def read_settings(self) -> SweepSettings:
        dialogue = self._dialogue
        if dialogue.optional("TIMDTRAN"):  # then start and stop are times
            raise Refused(TIME_DOMAIN)
        if not (sweep_type := dialogue.setting("sweep type")):
            raise Refused("the analyser sweeps power or time; choose a sweep over frequency")
        values: dict[str, Any] = {
            name: float(dialogue.setting(header)) for name, header in _NUMBERS.items()
        }
        values["points"] = round(values["points"])
        averages = round(float(dialogue.setting("AVERFACT"))) if dialogue.is_on("AVERO") else 1
        return SweepSettings(
            **values, averages=max(averages, 1), ports=1, spacing=_SWEEP_TYPES[sweep_type]
        )

    def apply(self, wanted: SweepSettings) -> None:
        numbers = {_NUMBERS[name]: it for name, it in wanted.given().items() if name in _NUMBERS}
        if wanted.points not in (None, float(self._dialogue.setting("POIN"))):
            numbers["POIN"] = next((n for n in _POINTS if n >= numbers["POIN"]), _POINTS[-1])
        values = {header: f"{value:.15g}" for header, value in numbers.items()}
        if wanted.spacing:  # last, since a logarithmic sweep must span two octaves to be taken
            values["sweep type"] = "LINFREQ" if wanted.spacing == LINEAR else "LOGFREQ"
        self._applied.change(values)

    def restore(self) -> None:
        self._applied.undo()

    def take(self, settings: SweepSettings, parameters: tuple[str, ...]) -> None:
        dialogue = self._dialogue
        if not dialogue.setting("parameter"):  # it could not be put back
            raise Refused("the analyser's active channel shows no S-parameter; choose S11 there")
        self._settings, self._frequency = settings, None
        reverses = len(parameters) > 1 and self._drives_port_2()
        self._parameters = parameters if reverses else parameters[:2]
        dialogue.complaints()
        self._held.change({"trigger": "HOLD", "averaging": "AVEROOFF"})
        dialogue.send("FORM2;")  # 32 bits hold all the digits that it has
        self._wait = self.patience(settings, float(dialogue.setting("SWET")))
        self._wait += self.solving_time
        self._state = self._read_state()
        if list(map(float, self._state[: len(_NUMBERS)])) != [
            getattr(settings, name) for name in _NUMBERS
        ]:
            raise Disturbed(PANEL_CHANGE)

    def _drives_port_2(self) -> bool:
        """Without a transfer switch, S22 can be chosen, but it is S11 again."""
        if re.search(r"8753[ABC]\b", self.identity.model):
            return self._dialogue.optional("TESS") != 0
        return not self.identity.model.endswith("ET")

    def _read_state(self) -> list[str]:
        dialogue = self._dialogue
        state = dialogue.ask_all([*_NUMBERS.values(), "sweep type", "trigger", "averaging"])
        return [*state, str(dialogue.optional("TIMDTRAN"))]

    def acquire(self) -> Reading:
        dialogue, notices = self._dialogue, list[str]()
        traces, corrections = {}, []
        self._check_state()
        for parameter in self._parameters:
            try:
                traces[parameter] = self._sweep(parameter, notices)
            except Disturbed:
                self._check_state()  # the likelier cause, and the plainer message
                raise
            corrections.append(dialogue.optional("CORR"))
        if self._frequency is None:
            self._frequency = self._read_frequencies(len(traces["S11"]), notices)
        self._check_state()
        if found := dialogue.complaints():
            raise Refused(f"the analyser reported {found[0]} during the sweep")
        if any(len(trace) != len(self._frequency) for trace in traces.values()):
            raise Disturbed("the data do not hold one complex value for each frequency")
        corrected = overall_correction((it == 1 for it in corrections if it is not None), notices)
        reference_ohm = dialogue.optional("SETZ") or NOMINAL_OHM
        return Reading(self._frequency, traces, corrected, tuple(notices), reference_ohm)

    def _sweep(self, parameter: str, notices: list[str]) -> ComplexArray:
        self._held.change({"parameter": parameter})
        # Here `OPC?` comes before the command that it waits for.
        if number(self._dialogue.ask("OPC?;SING;", wait=self._wait)) != 1:
            raise LinkError("the analyser did not confirm the end of the sweep")
        trace = confirmed(self._read_trace, notices).view(complex)
        if not self._dialogue.is_on(parameter):
            raise Disturbed(PANEL_CHANGE)
        return trace

    def _check_state(self) -> None:
        if self._read_state() != self._state:
            raise Disturbed(PANEL_CHANGE)

    def _read_trace(self) -> RealArray:
        payload = self._dialogue.ask_block("OUTPDATA;")
        if len(payload) % 8:
            raise LinkError(GARBLED)
        with np.errstate(invalid="ignore"):  # garbled bytes can make a signalling NaN
            return np.frombuffer(payload, ">f4").astype(float)

    def _read_frequencies(self, points: int, notices: list[str]) -> RealArray:
        settings = self._settings
        if settings.spacing == LINEAR:
            return np.linspace(settings.start_hz or 0, settings.stop_hz or 0, settings.points or 1)
        return confirmed(partial(self._read_limit_test, points), notices)

    def _read_limit_test(self, points: int) -> RealArray:
        """The frequencies, which it tells only as the first of four numbers for each point."""
        lines = self.link.ask_lines("OUTPLIML;", points).strip().splitlines()
        return parse_numbers(",".join(line.partition(",")[0] for line in lines))

    def release(self) -> None:
        self._held.undo()
