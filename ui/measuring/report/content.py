"""What the report says."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from core.constants import GHZ
from core.errors import InputError
from core.measurement.case import FixtureCase
from core.measurement.flags import EXPLANATIONS, Flag
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
from core.measurement.uncertainty.rounding import loss_text, with_uncertainty
from core.measurement.verdict import Outcome
from core.sweep import SIMULATED_REMARK, Sweep
from core.units import format_number, format_quantity, unit_of
from core.version import __version__
from core.workflows.particulars import Particulars
from core.workflows.saved_fixtures import saved_fixtures
from ui.measuring.report.document import (
    Document,
    Picture,
    facts,
    heading,
    join,
    paragraph,
    table,
    title,
)
from ui.measuring.report.pictures import Subject
from ui.measuring.session.scene import flag_words
from ui.measuring.views.spectra import Quantity
from ui.widgets.controls import sentence

_LISTED_POINTS = 11
_PLOTTED = "The band is ± one standard uncertainty. Crosses are flagged points."
_UNFIT = "INCONSISTENT: not a result"
_UNRECORDED = "Not recorded with the data"
_NOT_FIXTURE = ("format", "kind", "sweep", "fit", "uncertainty")
_CORRECTION = {
    True: "The analyser's own correction was on",
    False: "None: the analyser's correction was OFF",
    None: _UNRECORDED,
}


def report_pdf(subject: Subject, pictures: Sequence[Picture]) -> bytes:
    """The report, given the subject's `pictures`."""
    case, result = subject.fitted.case, subject.fitted.result
    point = subject.fitted.index_at(subject.marker_hz)
    made = datetime.now().astimezone()
    stamps = SIMULATED_REMARK * result.sweep.simulated, _UNFIT * (not result.verdict.allows_figure)
    document = Document(
        subject.name,
        f"Wavebench {__version__}, {made:%Y-%m-%d %H:%M %z}",
        ". ".join(filter(None, stamps)),
    )
    drawing, chart, *plots = map(document.place, pictures)
    document.add(
        title(subject.name),
        paragraph(f"Permittivity, measured in the {subject.fixture.lower()}", "muted"),
        _particulars(subject.particulars),
    )
    if len(plots) > 2:
        plots = [table([plots[start : start + 2] for start in range(0, len(plots), 2)], (50, 50))]
    document.add(*_headline(subject, point))
    if len(result.flags) > 1:
        document.add(*plots, paragraph(_PLOTTED, "muted"))
        if result.verdict.allows_figure:
            document.add(heading("Across the band"), _points(subject))
    document.add(*_warnings(result))
    document.add(
        heading("Sample and fixture"),
        table([(_dimensions(case), drawing)], (55, 45)),
    )
    document.add(heading("Instrument and calibration"), facts(_origin(case, result.sweep)))
    document.add(heading("Method"), facts(_method(case, result, point)))
    if not result.verdict.allows_figure:
        document.add(chart)
    elif result.budget:
        where = _frequency(result.frequency_hz[point])
        document.add(
            heading(f"Uncertainty budget at {where}"),
            table([(_budget(result.budget, point, _expansion(result, point)), chart)], (55, 45)),
        )
        document.add(paragraph(_basis(result.budget), "muted"))
    if subject.notes.strip():
        document.add(heading("Notes"), paragraph(subject.notes))
    if result.verdict.allows_figure:
        signing = (f"Measured by\n{subject.particulars.operator or ''}", "Date\n", "Signature\n")
        document.add(
            heading("Sign-off"), table([[f"{it}\n\n" for it in signing]], (40, 20, 40), True)
        )
    return document.pdf()


def _frequency(hertz: float) -> str:
    return format_quantity(hertz / GHZ, "GHz")


def _particulars(particulars: Particulars) -> str:
    temperature = particulars.temperature_c
    values = particulars.model_dump() | {
        "temperature_c": None if temperature is None else format_quantity(temperature, "°C")
    }
    captions = [str(field.title) for field in Particulars.model_fields.values()]
    return table([captions, [it or " " for it in values.values()]], (25,) * 4, head=True)


def _expansion(result: FitResult, point: int) -> float:
    """The coverage factor: the case's, or that for 95 %."""
    return result.coverage_factor or (result.budget.coverage_factor(point) if result.budget else 2)


def _reading(quantity: Quantity, result: FitResult, point: int) -> str:
    """The value with its expanded uncertainty."""
    value, u = (column[point] for column in quantity.of(result) or ())
    k = _expansion(result, point)
    return (
        loss_text(value, u, k) if "tanδ" in quantity.axis.name else with_uncertainty(value, k * u)
    )


def _headline(subject: Subject, point: int) -> Iterator[str]:
    result, quantities = subject.fitted.result, subject.measured
    verdict = result.verdict
    words = f"Verdict: {verdict.outcome}. {sentence(verdict.reason)}"
    if not verdict.allows_figure:
        yield heading("No result: the measurement does not agree with what was entered")
        yield paragraph(words, "warning")
        yield paragraph("What follows is for finding the cause, and must not be quoted.")
        return
    yield heading(f"Result at {_frequency(result.frequency_hz[point])}")
    cells = [
        paragraph(f"{it.axis.name}  {_reading(it, result, point)}", "large") for it in quantities
    ]
    yield table([cells[start : start + 2] for start in range(0, len(cells), 2)], (45, 55))
    coverage = "" if result.coverage_factor else ", for a coverage of about 95 %"
    typical = " It rests on TYPICAL values." if result.budget and result.budget.assumed else ""
    yield paragraph(
        f"± is the expanded uncertainty, with k = {_expansion(result, point):.3g}{coverage}; "
        f"< is an upper limit.{typical}",
        "muted",
    )
    yield paragraph(words, "warning" if verdict.outcome is Outcome.DOUBTFUL else "")
    for flag in Flag(int(result.flags[point])):
        yield paragraph(f"This point is flagged. {EXPLANATIONS[flag]}", "warning")
    if len(result.flags) == 1:
        return
    with suppress(InputError):  # Too few points have no average over the band.
        model = result.dispersion or result.fit_model()
        values = "; ".join(f"{it.title} {it.text}" for it in model.parameters.values())
        yield paragraph(
            f"Over the band, {model.model.name} model, ± one standard uncertainty: {values}."
        )
        if result.dispersion is None:
            yield from (paragraph(sentence(warning), "warning") for warning in model.warnings)


def _points(subject: Subject) -> str:
    result, quantities = subject.fitted.result, subject.measured
    chosen = np.unique(np.linspace(0, len(result.flags) - 1, _LISTED_POINTS).round().astype(int))
    rows = [
        (
            _frequency(float(result.frequency_hz[point])),
            *(_reading(quantity, result, point) for quantity in quantities),
            flag_words(int(result.flags[point])),
        )
        for point in chosen
    ]
    share = 24 if len(quantities) <= 2 else 72 // len(quantities)
    shares = (15, *[share] * len(quantities), 85 - share * len(quantities))
    return table(
        [("Frequency", *(it.axis.name for it in quantities), "Flags"), *rows], shares, head=True
    )


def _warnings(result: FitResult) -> list[str]:
    flagged = np.count_nonzero(result.flags)
    summary = f"{flagged} of {len(result.flags)} points are flagged."
    warnings = dict.fromkeys((*result.sweep.notices, *result.further_warnings))
    counted = [paragraph(summary, "muted")] * (len(result.flags) > 1)
    return [*counted, *(paragraph(sentence(it), "warning") for it in warnings)]


def _dimensions(case: FixtureCase) -> str:
    uncertainties = {
        influence.path: influence.standard_uncertainty for influence in case.influences()
    }
    rows = [("Quantity", "Value", "Uncertainty")]
    for path, caption, value in _entered(case):
        u, unit = uncertainties.get(path), unit_of(path)
        text = format_quantity(value, unit, 7) if isinstance(value, float) else str(value)
        text = "perfect" if value == np.inf else text
        rows.append((caption, text, format_quantity(u, unit, 2) if u else ""))
    return table(rows, (42, 31, 27), head=True)


def _entered(case: FixtureCase) -> Iterator[tuple[str, str, object]]:
    """The key, caption and value of the sample's dimensions, then of all about the fixture."""
    left_out = (*_NOT_FIXTURE, *case.simulation_keys())
    tables = (name for name in type(case).model_fields if name not in left_out)
    for name in dict.fromkeys((case.sample_table, *tables)):
        if (section := getattr(case, name)) is None:
            continue
        entered = section.model_dump(exclude_none=True, exclude_defaults=name == case.sample_table)
        uncertain = {it.path for it in case.influences()}
        for key, value in section.model_dump(exclude_none=True).items():
            path, caption = f"{name}.{key}", type(section).model_fields[key].title
            if path in case.recorded_keys:
                continue
            if name != case.sample_table:
                yield path, caption, value
            elif path not in case.material_keys() and (key in entered or path in uncertain):
                yield path, f"Sample {caption[0].lower()}{caption[1:]}", value


def _origin(case: FixtureCase, sweep: Sweep) -> list[tuple[str, str]]:
    rows = [
        ("Source", sweep.source or _UNRECORDED),
        ("Analyser", sweep.analyser),
        ("Measured", f"{sweep.time:%Y-%m-%d %H:%M:%S %z}" if sweep.time else _UNRECORDED),
        ("Analyser calibration", sweep.calibration or _CORRECTION[sweep.corrected]),
        ("Fixture characterisation", _characterisation(case)),
    ]
    return [row for row in rows if row[1]]


def _method(case: FixtureCase, result: FitResult, point: int) -> list[tuple[str, str]]:
    frequency, verdict = result.frequency_hz, result.verdict
    band = f"{_frequency(np.nanmin(frequency))} to {_frequency(np.nanmax(frequency))}"
    settings = case.fit.model_dump(
        exclude_defaults=True, exclude={"start_ghz", "stop_ghz", "adjust"}
    )
    residuals = []
    if np.isfinite(result.residual[point]):
        residuals.append(f"{result.residual[point]:.1e} at {_frequency(frequency[point])}")
    if verdict.misfit is not None:
        residuals.append(f"{verdict.misfit:.1e} RMS over the band, from one causal material")
    found = result.adjusted.findings if result.adjusted else ()
    rows = [
        ("Model", case.method_words),
        *result.facts(),
        ("Fitted", f"{len(frequency)} points, {band}" if len(frequency) > 1 else ""),
        ("Insertions", f"The mean of {result.insertions}" if result.insertions > 1 else ""),
        ("Fit settings", ", ".join(f"{key} = {value}" for key, value in settings.items())),
        ("Adjusted to fit", "; ".join(it.words for it in found)),
        ("Residual in S", "; ".join(residuals)),
    ]
    return [row for row in rows if row[1]]


def _characterisation(case: FixtureCase) -> str:
    for saved in saved_fixtures(case.kind):
        if saved.matches(case) and saved.residual_after is not None:
            made = "from SIMULATED data" if saved.simulated else ""
            words = (
                saved.name,
                f"{saved.time:%Y-%m-%d}",
                f"residual {saved.residual_after:.1e}",
                made,
            )
            return ", ".join(filter(None, words))
    return "None: the dimensions are as entered"


def _budget(budget: Budget, point: int, k: float) -> str:
    if not np.isfinite(budget.real_u[point]):
        return paragraph("The fit found no permittivity at this frequency.", "warning")
    freedom = {it: f"{it} (ν = {count})" for it, count in budget.degrees_of_freedom.items()}
    rows = [(freedom.get(it.cause, it.cause), *it[1:]) for it in budget.shares(point)]
    rows.append(("Combined", budget.real_u[point], budget.loss_tangent_u[point]))
    rows.append((f"Expanded, k = {k:.3g}", k * rows[-1][1], k * rows[-1][2]))
    texts = [
        (cause, *(format_number(float(u), 2) for u in uncertainties))
        for cause, *uncertainties in rows
    ]
    for_eps, for_loss = budget.largest(point)
    return join(
        table([("Cause", "In ε′", "In tanδ"), *texts], (48, 26, 26), head=True),
        paragraph(f"Largest in ε′: {for_eps}. Largest in tanδ: {for_loss}."),
    )


def _basis(budget: Budget) -> str:
    basis = f"The uncertainties are those that the case states, with noise of {budget.noise:.1e}."
    if budget.assumed:
        basis = (
            "The case states no uncertainties, so TYPICAL values stand in for them, and the "
            f"noise ({budget.noise:.1e}) is estimated from the data."
        )
    return f"{basis} The chart shows the data, and as dots the model with the fitted sample."
