"""Confident wrong numbers in random cases, and what the check costs."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import Figure, peer, seconds
from core import InputError, Sweep, example_case, fit, make_case, solve
from core.arrays import ComplexArray, RealArray
from core.constants import VACUUM_PERMITTIVITY
from core.measurement.case import FixtureCase
from core.measurement.result import FitResult
from core.workflows.fitting import make_fixture

SEED = 11
CHAMBER_CASES = 200, 100  # entered rightly, and with a mistake

_LIMIT = 5.0  # standard uncertainties
_SIZES_MM = (10.0, 1.6), (10.0, 3.0), (6.0, 1.0), (16.0, 5.0)  # diameter and height
_TOLERANCES = {"diameter_mm": 0.02, "height_mm": 0.005, "feed_length_mm": 0.02}
_LIQUIDS = (78.4, 5.2, 19.2e9), (32.6, 5.6, 3.1e9), (24.4, 4.5, 0.97e9)


class Trial(NamedTuple):
    case: FixtureCase
    sweep: Sweep
    eps: ComplexArray


def figures() -> Iterator[Figure]:
    yield from _times()
    if holder := peer("holder_trials"):
        right = count(_holder_trial(holder.draw, index) for index in range(2000))
        yield from _counts("Holder, 2000 right entries", right, (1, 26, 2.5, 30))
        wrong = count(_holder_trial(holder.draw_mistake, index) for index in range(500))
        yield Figure("Holder, 500 mistakes: wrong cases", wrong["wrong"], at_most=5)
    if peer("fem_chamber"):
        rightly, mistaken = CHAMBER_CASES
        right = count(chamber_trial(index, False) for index in range(rightly))
        yield from _counts(f"Chamber, {rightly} right entries", right, (None,) * 4)
        wrong = count(chamber_trial(index, True) for index in range(mistaken))
        yield Figure(f"Chamber, {mistaken} mistakes: wrong cases", wrong["wrong"])


def count(trials: Iterable[Trial]) -> dict[str, float]:
    """Cases with a confident wrong point; in per cent, flags, the median u/ε′, and warnings."""
    totals, widths = Counter[str](), []
    for case, sweep, eps in trials:
        totals.update(cases=1, points=len(eps))
        try:
            result = fit(case, sweep)
        except InputError:
            totals.update(flagged=len(eps), warned=1)
            continue
        clear = result.flags == 0
        widths.extend((result.eps_u / result.eps)[clear])
        totals.update(
            wrong=is_wrong(result, eps), flagged=int(np.sum(~clear)), warned=bool(result.warnings)
        )
    return {
        "wrong": totals["wrong"],
        "flagged": 100 * totals["flagged"] / totals["points"],
        "width": 100 * float(np.median(widths or [0])),
        "warned": 100 * totals["warned"] / totals["cases"],
    }


def is_wrong(result: FitResult, eps: ComplexArray) -> bool:
    """Whether a point with no flag lies over five standard uncertainties from the truth."""
    with np.errstate(all="ignore"):
        errors = np.abs([result.eps - eps.real, result.tan_delta + eps.imag / eps.real])
        far = (errors > _LIMIT * np.array([result.eps_u, result.tan_delta_u])).any(axis=0)
    return bool((far & (result.flags == 0)).any())


def chamber_trial(index: int, mistaken: bool) -> Trial:
    """Finite elements make the data, for a chamber within its tolerances.

    A mistake is a feed of another length, an adapter of 50 Ω, or a phase of the other sign. It is
    made on a full band, which can reveal it.
    """
    generator = np.random.default_rng([SEED, index, mistaken])
    diameter, height = _SIZES_MM[generator.integers(len(_SIZES_MM))]
    frequency = _band(generator, "full" if mistaken else "")
    eps, noise = _material(generator, frequency), _between(generator, 1e-4, 3e-3)
    case = example_case("chamber").changed(
        {"sample.diameter_mm": diameter, "sample.height_mm": height}
    )
    if generator.random() < 0.5:
        case = case.changed({"uncertainty": _TOLERANCES | {"s_parameter": noise}})
    errors = np.clip(generator.normal(size=3), -2, 2) * list(_TOLERANCES.values())
    mistake = generator.choice(["feed", "feed", "adapter", "conjugate"]) if mistaken else ""
    real = case.to_dict()["chamber"]
    real["feed_length_mm"] += errors[2]
    if mistake == "feed":
        real["feed_length_mm"] += generator.choice([-1, 1]) * _between(generator, 0.3, 10)
    elements = peer("fem_chamber").Chamber(
        real, diameter + errors[0], height + errors[1], order=4, levels=5
    )
    s = np.array([elements.s11(*point) for point in zip(frequency, eps, strict=True)])
    if mistake == "adapter":
        s *= np.exp(-4j * np.pi * frequency * _between(generator, 20e-12, 200e-12))
    s = s.conj() if mistake == "conjugate" else s
    return Trial(
        case, Sweep(frequency, s + noise * generator.normal(size=(len(s), 2)) @ [1, 1j]), eps
    )


def _band(generator: np.random.Generator, kind: str) -> RealArray:
    kind = kind or generator.choice(["full", "narrow", "few"], p=[0.62, 0.22, 0.16])
    low, high, points = _between(generator, 1e7, 5e8), 3e9, generator.choice([21, 41])
    if kind == "narrow":
        low = generator.uniform(0.5e9, 2.6e9)
        high = low * (1 + _between(generator, 0.01, 0.15))
    elif kind == "few":
        points, low = generator.integers(1, 8), generator.uniform(low, 2.5e9)
    return np.round(np.linspace(low, high, points))


def _material(generator: np.random.Generator, frequency: RealArray) -> ComplexArray:
    kind = generator.choice(["low-loss", "ceramic", "laminate", "liquid", "conductive"])
    if kind == "liquid":
        static, floor, relaxation = _LIQUIDS[generator.integers(len(_LIQUIDS))]
        return floor + (static - floor) / (1 + 1j * frequency / relaxation)
    if kind == "laminate":
        shape = 2 / np.pi * np.log((1e12 + 1j * frequency) / (1e3 + 1j * frequency))
        return _between(generator, 2, 12) * (1 + _between(generator, 0.003, 0.04) * shape)
    eps = _between(generator, *((30, 1500) if kind == "ceramic" else (1.05, 30)))
    conduction = _between(generator, 0.005, 5) * (kind == "conductive")
    loss = eps * _between(generator, 1e-4, 1e-2)
    return eps - 1j * (loss + conduction / (2 * np.pi * frequency * VACUUM_PERMITTIVITY))


def _between(generator: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(generator.uniform(np.log(low), np.log(high))))


def _holder_trial(draw: Callable[..., Any], index: int) -> Trial:
    tables, frequency, s, eps, _ = draw(SEED, index)
    return Trial(make_case(tables), Sweep(frequency, s), eps)


def _counts(name: str, found: dict[str, float], most: tuple[Any, ...]) -> Iterator[Figure]:
    captions = ("wrong cases", "flagged points", "median u/ε′", "cases that warn")
    units = ("", "%", "%", "%")
    for caption, value, unit, limit in zip(captions, found.values(), units, most, strict=True):
        yield Figure(f"{name}: {caption}", value, unit, limit)


def _times() -> Iterator[Figure]:
    sweeps = {}
    for kind, band, length in (
        ("holder", (8.2e9, 12.4e9), "holder.before_mm"),
        ("chamber", (2e6, 3e9), "chamber.feed_length_mm"),
    ):
        case, frequency = example_case(kind), np.linspace(*band, 1601)
        fixture, other = make_fixture(case), case.changed({length: case.number(length) + 3})
        s = fixture.scattering(frequency, np.full(1601, 4.4 - 0.09j))
        noise = np.random.default_rng(SEED).normal(0, 1e-3, (*s.shape, 2)) @ [1, 1j]
        sweep = sweeps[kind] = Sweep(frequency, s + noise)
        for name, fitter, unit, scale, target in (
            ("checked fit of 1601 points", fixture, "ms", 1e3, 50),
            ("diagnosis of a wrong length", make_fixture(other), "s", 1, 2),
        ):
            fitter.fit(sweep)
            spent = seconds(lambda fitter=fitter, sweep=sweep: fitter.fit(sweep).eps_u, 7)
            yield Figure(f"{kind.capitalize()}: {name}", scale * spent, unit, target)
    guide, block = sweeps["holder"], example_case("slab")
    fit(block, solve(block).sweep.select(np.arange(2)))  # compiles its kernels
    for kind, name, sweep in (
        ("chamber", "two ports", guide),
        ("chamber", "S11", Sweep(guide.frequency_hz, guide.s[:, 0, 0])),
        ("slab", "two ports", guide),
    ):
        start = time.perf_counter()
        verdict = fit(example_case(kind), sweep).verdict
        spent = np.inf if verdict.allows_figure else time.perf_counter() - start
        yield Figure(f"A holder's {name} turned away by a new {kind} case", spent, "s", 5)
