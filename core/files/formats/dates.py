"""The date and time in a file's header, in the forms that analysers and solvers write."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta, timezone

# Not strptime, whose names of months follow the computer's language.
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LABEL = re.compile(
    r"(?i)(?:var )?(?:(?:meas)?date(?:\W+(?:and\W+)?time)?|time(?:stamp)?|created|generated"
    r"|data file written|.*saved (?:at|on))\b|(?=\d+[-/.]\d+[-/.]\d)"
)
_CLOCK = re.compile(r"(?i)(?<![\d:+-])(\d{1,2}):(\d\d)(?::(\d\d))?(?: ?([ap])m)?")
_ZONE = re.compile(r"\b(?:UTC|GMT)(?: ?([-+])(\d{1,2})(?::?(\d\d))?)?")
_NUMERIC_DATE = re.compile(r"(?<!\d)(\d{1,4})([-/.])(\d{1,2})\2(\d{2,4})(?!\d)")
_MONTH = re.compile(rf"(?i)\b({'|'.join(_MONTHS)})")


def time_in(remarks: Sequence[str]) -> datetime | None:
    """When the file was saved, if that is beyond doubt. With no zone it is in this computer's."""
    dated = [remark[m.end() :] for remark in remarks if (m := _LABEL.match(remark[:200]))]
    zones = [remark for remark in remarks if remark.lower().startswith("timezone")]
    # The date and the time of day may stand on a line each.
    for text in (*dated, " ".join(dated[:2])):
        with suppress(ValueError, OverflowError, OSError):
            time = _parse(text.strip(" :=,;\t"), "".join(zones))
            return time if time.tzinfo else time.astimezone()
    return None


def _parse(text: str, zone_text: str) -> datetime:
    zone = _ZONE.search(text) or _ZONE.search(zone_text)
    offset = None
    if zone:
        span = timedelta(hours=int(zone[2] or 0), minutes=int(zone[3] or 0))
        offset = timezone(-span if zone[1] == "-" else span)
    text = _ZONE.sub("", text).strip()
    clock = _CLOCK.search(text)
    if clock is None:
        raise ValueError("no time of day")
    with suppress(ValueError):
        time = datetime.fromisoformat(text)
        return time if time.tzinfo else time.replace(tzinfo=offset)
    half = (clock[4] or "").lower()
    hour = int(clock[1]) % 12 + 12 * (half == "p") if half else int(clock[1])
    year, month, day = _date(text.replace(clock[0], " "), american=bool(half))
    year += 0 if year > 99 else 1900 if year > 79 else 2000
    return datetime(year, month, day, hour, int(clock[2]), int(clock[3] or 0), tzinfo=offset)


def _date(text: str, american: bool) -> tuple[int, int, int]:
    """The year, month and day. 03/09/2015 could be either way round, unless the time has AM."""
    if numeric := _NUMERIC_DATE.search(text):
        first, second, last = (int(numeric[group]) for group in (1, 3, 4))
        if first > 31:
            return first, second, last
        if first > 12 or first == second or (numeric[2] == "." and second <= 12):
            return last, second, first
        if second > 12 or american:
            return last, first, second
    elif month := _MONTH.search(text):
        day, year = sorted(re.findall(r"\d+", text), key=lambda digits: len(digits) > 2)
        return int(year), _MONTHS.index(month[1].lower()) + 1, int(day)
    raise ValueError("no certain date")
