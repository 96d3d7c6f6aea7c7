"""Strip scattering: the solvers from 20 to 1000 wavelengths, and their kernels."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, special

from benchmarks.harness import Figure, peer, seconds
from core.numerics.bessel import hankel
from core.numerics.parallel import map_in_threads
from core.problems import make_case
from core.strip.published.polynomials import Polynomials
from core.strip.solver import solve, solve_after

DEEPEST = 31 / 64
ANGLES = np.arange(360.0)


def strip_case(width, polarization="TM", shape="parabola", incidence=70, **solver):
    depth = {"depth_ratio": DEEPEST} if shape == "parabola" else {}
    return make_case(
        {
            "kind": "strip",
            "strip": {"shape": shape, "width_wavelengths": width, **depth},
            "wave": {"polarization": polarization, "incidence_deg": incidence},
            "solver": solver,
        }
    )


def _time(case, repeats=3):
    return seconds(lambda: solve(case).table(), repeats)


def kernels() -> Iterator[Figure]:
    x = np.linspace(0.01, 6000, 4_000_000)
    for order, (first, second) in enumerate([(special.j0, special.y0), (special.j1, special.y1)]):
        hankel(order, x[:1])
        jobs = {
            "": lambda order=order: hankel(order, x),
            ", scipy.special's J and Y": lambda j=first, y=second: (j(x), y(x)),
        }
        for name, job in jobs.items():
            yield Figure(f"Hankel H{order}{name}", len(x) / seconds(job) / 1e6, "million/s")
    rate = 0.2 / seconds(lambda: special.hankel2(0, x[::20]))
    yield Figure("Hankel H0, scipy.special.hankel2", rate, "million/s")
    basis, t = Polynomials("legendre", 1400), np.linspace(-1, 1, 3000)
    basis.moments(t, t + 0j)
    ours = seconds(lambda: map_in_threads(lambda _: basis.moments(t, t + 0j), range(100)))
    yield Figure("Legendre polynomials, with their sums", 420 / ours, "million/s")
    theirs = seconds(lambda: special.legendre_p_all(1399, t))
    yield Figure("Legendre polynomials, scipy.special.legendre_p_all", 4.2 / theirs, "million/s")


def narrow() -> Iterator[Figure]:
    for polarization in ("TM", "TE"):
        solve(case := strip_case(20, polarization))
        yield Figure(f"Parabola, 20 λ, {polarization}", 1e3 * _time(case, 9), "ms", at_most=30)
    result, turned = solve(strip_case(20)), strip_case(20, incidence=71)
    turning = seconds(lambda: solve_after(result, turned).bistatic(), 9)
    yield Figure("Parabola, 20 λ, a new angle and its pattern", 1e3 * turning, "ms")
    for width in (20, 200):
        yield Figure(
            f"Heart, {width} λ, TE, to 1e-6", _time(strip_case(width, "TE", "heart"), 1), "s"
        )
    for polarization in ("TM", "TE"):
        published = _time(strip_case(400, polarization, method="published"), 1)
        yield Figure(f"Published method, 400 λ, {polarization}", published, "s", at_most=20)


def wide() -> Iterator[Figure]:
    for shape, polarization in (("parabola", "TM"), ("parabola", "TE"), ("spiral", "TM")):
        name, case = (
            f"{shape.capitalize()}, 1000 λ, {polarization}",
            strip_case(1000, polarization, shape),
        )
        ours, result = _time(case, 1), solve(case)
        yield Figure(name, ours, "s", at_most=7)
        matrix = np.random.default_rng(0).random((result.model.unknowns,) * 2).T + 0j
        bare = seconds(lambda a=matrix: linalg.lu_factor(a, True, False), 1)
        yield Figure(f"{name}: time over a bare LU of order {len(matrix)}", ours / bare, at_most=3)
        if (shape, polarization) == ("parabola", "TM"):  # in TE the peer takes minutes
            yield from _beside_peer(name, result, ours)


def _beside_peer(name, result, ours) -> Iterator[Figure]:
    if (other := peer("spectral_strip")) is None:
        return
    # About the fewest points with which it has nine digits.
    arguments = (*other.arc("parabola", 1000, DEEPEST), result.model.polarization, 70, ANGLES, 6400)
    fields = []
    theirs = seconds(lambda: fields.append(other.far_open(*arguments)), 1)
    yield Figure(f"{name}: speed over the spectral peer's", theirs / ours, "×", at_least=2)
    difference = np.abs(result.sheet.far_field(ANGLES) - fields[0]).max() / np.abs(fields[0]).max()
    yield Figure(f"{name}: difference from that peer", difference, at_most=1e-9)


def figures() -> Iterator[Figure]:
    for group in (kernels, narrow, wide):
        yield from group()
