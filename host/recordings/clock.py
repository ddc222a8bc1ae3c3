"""Time stamps as loggers write them."""

import re

TIME_OF_DAY = r"(?:(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ T_]+)?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)"
_PATTERN = re.compile(TIME_OF_DAY + r"\s*([AP]M)?(?:Z|[-+]\d\d:?\d\d)?", re.IGNORECASE)
_DAY_S = 86400


def time_of_day(text: str) -> float | None:
    """Seconds since midnight, or None if the text is no time of day. A date before it is ignored."""
    if not (match := _PATTERN.fullmatch(text.strip())):
        return None
    _, hours, minutes, seconds, half = match.groups()
    hour = int(hours) % 12 + 12 * (half.upper() == "PM") if half else int(hours)
    return hour * 3600 + int(minutes) * 60 + float(seconds.replace(",", "."))


class Clock:
    """Turns stamps into time since the first. It never runs backwards, and carries over midnight."""

    def __init__(self) -> None:
        self._first: float | None = None
        self.elapsed = 0.0

    def read(self, stamp: float) -> float:
        if self._first is None:
            self._first = stamp
        step = stamp - self._first - self.elapsed
        if step < -1:
            # Midnight, or a clock that was set back: carry on from where it was.
            self._first -= _DAY_S if -_DAY_S <= step < -_DAY_S + 3600 else -step
        self.elapsed = max(self.elapsed, stamp - self._first)
        return self.elapsed
