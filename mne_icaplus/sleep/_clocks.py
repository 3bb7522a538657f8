"""Lines a hypnogram up with a recording by their clocks."""

from datetime import datetime, time, timedelta

from .. import _mne
from .._io.hypnograms.clock import DAY
from .._io.hypnograms.scoring import NO_DATE

_EPOCH_SECONDS = 30


def nearest_start(
    start: datetime, span: float, recorded: datetime, duration: float
) -> datetime:
    """Put a clock time on the day that lets the two overlap most."""
    nearest = ((start - recorded).total_seconds() + DAY / 2) % DAY - DAY / 2
    delay = max(
        (nearest, nearest + DAY, nearest - DAY),
        key=lambda each: max(0, min(each + span, duration) - max(each, 0)),
    )
    return recorded + timedelta(seconds=delay)


def _is_blank(moment: datetime) -> bool:
    return moment.date() == NO_DATE and moment.time() == time()


def clock_offset(
    start: datetime, span: float, recorded: datetime, fraction: float, duration: float
) -> float | None:
    """Return the hypnogram's time at the recording's start, or None if clocks cannot.

    MNE drops the ``fraction`` of a second from the date of an EDF+ recording.
    """
    blank = _is_blank(start) or _is_blank(recorded)
    # Within the same second, a start that lacks its fraction is the same start.
    if start.microsecond and not recorded.microsecond:
        same = start.replace(microsecond=0).time() == recorded.time()
        recorded += timedelta(seconds=fraction or same * start.microsecond / 1e6)
    if NO_DATE in (start.date(), recorded.date()):
        start = nearest_start(start, span, recorded, duration)
    offset = (recorded - start).total_seconds()
    if blank and offset:
        # Midnight with no date is also what is written for a time that is not known.
        if not 0 <= -offset <= duration - span + _EPOCH_SECONDS:
            return None
        _mne.warn(
            "One of the two starts at 00:00:00 with no date, which may mean that its "
            "time is not known. By the clocks, the hypnogram starts "
            f"{-offset / 60:.1f} min into the recording. If they start together, call "
            "raw.set_meas_date(None)."
        )
    return offset
