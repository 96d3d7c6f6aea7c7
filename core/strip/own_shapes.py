"""Splines and polygons through a user's points, and the checks that they are simple curves."""

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.numerics.parallel import blocks
from core.strip.case import Points
from core.strip.curve import Curve, dot, right_of

_KEY = "strip.points"
# Parts of the curve's length.
_SAME_POINT = 1e-7
_TOUCHING = 1e-9
_FARTHEST = 1e6


def curve_through(pairs: Points, smooth: bool, closed: bool, checked: bool) -> Curve:
    """A cubic spline in chord length, or a polygon. It is closed, too, if it ends at its start."""
    points = _distinct(np.array([complex(x, y) for x, y in pairs]))
    if abs(points[-1] - points[0]) <= _SAME_POINT * np.abs(np.diff(points)).sum():
        points, closed = points[:-1], True
    if closed:
        if len(points) < 3:
            raise InputError("a closed curve needs three different points; add one", _KEY)
        points = np.append(points, points[0])
    curve = _interpolate(points, smooth, closed)
    traced = curve.position(curve.parameters(max(1000, 4 * len(points)))) if smooth else points
    if checked:
        _require_simple(traced, closed)
    if closed and dot(traced[:-1] - traced[0], right_of(np.diff(traced))).sum() < 0:
        return _interpolate(points[::-1], smooth, closed)
    return curve


def _distinct(points: ComplexArray) -> ComplexArray:
    """The points without those that repeat the one before."""
    length = np.abs(np.diff(points)).sum()
    if length < 1e-30 or length * _FARTHEST < np.abs(points).max():
        raise InputError(
            "the curve has next to no length beside its coordinates; move it to the origin, "
            "or use a smaller unit",
            _KEY,
        )
    kept = [points[0]]
    for point in points[1:]:
        if abs(point - kept[-1]) > _SAME_POINT * length:
            kept.append(point)
    return np.array(kept)


def _interpolate(points: ComplexArray, smooth: bool, closed: bool) -> Curve:
    chords = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(points)))])
    t = 2 * chords / chords[-1] - 1
    joints = t[:-1] if closed else t[1:-1]
    if smooth:
        spline = CubicSpline(t, points, bc_type="periodic" if closed else "not-a-knot")
        return Curve(spline, spline.derivative(), closed, knots=joints)
    sides = PPoly(np.array([np.diff(points) / np.diff(t), points[:-1]]), t)
    return Curve(sides, sides.derivative(), closed, corners=joints)


def _require_simple(points: ComplexArray, closed: bool) -> None:
    """Refuse a chain of segments that crosses, touches or doubles back on itself."""
    starts, steps = points[:-1], np.diff(points)
    count, reach = len(steps), _TOUCHING * np.abs(steps).sum()
    reversals = np.abs(np.angle(-steps / np.roll(steps, 1))) < 1e-6
    reversals[0] &= closed
    if reversals.any():
        raise _crossing("doubles back on", starts[reversals][0])
    middles, radii = starts + steps / 2, np.abs(steps) / 2 + reach
    for block in blocks(count, 128):
        later = slice(block.start, None)
        close = np.abs(middles[block, None] - middles[later]) <= radii[block, None] + radii[later]
        first, second = np.add(np.nonzero(close), block.start)
        apart = (second > first + 1) & ~(closed & (second - first == count - 1))
        first, second = first[apart], second[apart]
        gaps, places = _gaps(starts[first], steps[first], starts[second], steps[second])
        if np.any(gaps <= reach):
            raise _crossing("crosses or touches", places[np.argmin(gaps)])


def _gaps(
    a: ComplexArray, a_step: ComplexArray, b: ComplexArray, b_step: ComplexArray
) -> tuple[RealArray, ComplexArray]:
    """The distance between the segments of each pair, and a point where it is least."""
    sine = dot(a_step, right_of(b_step))
    along = np.divide(dot(b - a, right_of(b_step)), sine, np.zeros(len(a)), where=sine != 0)
    places = np.array([a + np.clip(along, 0, 1) * a_step, a, a + a_step, b, b + b_step])
    starts, steps = np.array([b, b, b, a, a]), np.array([b_step] * 3 + [a_step] * 2)
    feet = starts + np.clip(((places - starts) / steps).real, 0, 1) * steps
    gaps = np.abs(places - feet)
    return gaps.min(axis=0), places[gaps.argmin(axis=0), np.arange(len(a))]


def _crossing(fault: str, place: complex) -> InputError:
    return InputError(
        f"the curve {fault} itself near x = {place.real:.4g}, y = {place.imag:.4g}; "
        "move the points there, or check their order",
        _KEY,
    )
