"""Finds the stage of each window, from any kind of hypnogram."""

from dataclasses import dataclass
from datetime import UTC, datetime
from os import PathLike
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .. import _mne
from .._io.hypnogram import annotated_entries
from .._io.stages import CODES, NAMES, Coding, Translator, as_number
from ._signals import Signals
from .hypnogram import read_hypnogram

UNSCORED = CODES["UNS"]
# Times that differ by less are the same time, rounded differently.
_TIME_ROUND_OFF = 1e-5
# What yasa.Hypnogram calls the stages of its coarser scales.
_COARSE_CODES = {"SLEEP": 1, "NREM": 2, "LIGHT": 2, "DEEP": 3}


@dataclass(frozen=True)
class _Timeline:
    """Stages by rising onset; ``start`` is the date of second 0, if it has one."""

    onsets: np.ndarray
    ends: np.ndarray
    codes: np.ndarray
    epoch_length: float
    start: datetime | None = None

    def at(self, times: np.ndarray) -> np.ndarray:
        codes = np.full(len(times), UNSCORED)
        edges = np.searchsorted(times + _TIME_ROUND_OFF, [self.onsets, self.ends])
        for index in np.flatnonzero(edges[0] < edges[1]):
            codes[edges[0, index] : edges[1, index]] = self.codes[index]
        return codes


def stage_name(code: int) -> str:
    """Return a stage's name; the user's own integers stay as they are."""
    return NAMES.get(code, str(code))


def _as_codes(labels: np.ndarray, coding: Coding, argument: str) -> np.ndarray:
    translate = Translator(coding)
    if labels.dtype.kind not in "iuf":
        labels = labels.astype(np.uint8 if labels.dtype.kind == "b" else str)
    unique, inverse = np.unique(labels, return_inverse=True)
    codes = []
    for label in unique:
        number = as_number(label)
        if coding is None and number is not None and number.is_integer():
            codes.append(int(number))  # As in YASA, any integer may be a stage.
        elif argument == "include" and str(label).upper() in _COARSE_CODES:
            codes.append(_COARSE_CODES[str(label).upper()])
        else:
            codes.append(CODES[translate(label, argument)])
    return np.array(codes, int)[inverse]


def included_stages(include: Any, stages: np.ndarray, hypno: Any) -> list[int]:
    """Return the codes of the stages to score, of which one must be present."""
    labels = np.ravel(list(include) if isinstance(include, set) else include)
    if include is None or not len(labels):
        raise ValueError("include must name a stage, such as 2 or ('N2', 'N3').")
    coarse = {str(label).upper() for label in labels} & _COARSE_CODES.keys()
    if coarse - set(getattr(hypno, "mapping", ())):
        raise ValueError(
            f"include has {sorted(coarse)}, which this hypnogram lacks. Name single "
            "stages, such as ('N2', 'N3')."
        )
    codes = list(dict.fromkeys(_as_codes(labels, None, "include").tolist()))
    for code in set(codes) - NAMES.keys() - set(stages.tolist()):
        raise ValueError(
            f"include has {code}, which is no stage. Whatever the coding of hypno, 4 "
            "is REM here. Names such as 'N3' and 'REM' are safest."
        )
    if not np.isin(stages, codes).any():
        wanted, found = (
            ", ".join(map(stage_name, x)) for x in (codes, np.unique(stages))
        )
        raise ValueError(
            f"None of the stages in include ({wanted}) occurs in the data, which have "
            f"{found}. Change include, or check that the hypnogram belongs to them."
        )
    if 5 in stages and 5 not in codes:
        _mne.warn(
            "hypno has the stage 5, which is not assessed, as 4 is REM in YASA's "
            "coding. Pass coding='rk' if 5 is REM."
        )
    return codes


def _regular(codes: np.ndarray, length: float, start: Any = None) -> _Timeline:
    edges = length * np.arange(len(codes) + 1)
    return _Timeline(edges[:-1], edges[1:], codes, length, start)


def _from_annotations(
    annotations: Any, epoch_length: float, coding: Coding
) -> _Timeline:
    entries = annotated_entries(annotations, epoch_length, Translator(coding))
    if not entries:
        raise ValueError(
            "The annotations in hypno hold no sleep stages, such as 'N2' or 'Sleep "
            "stage 2'. Map your descriptions with coding={label: stage}."
        )
    onsets, durations, names = map(np.array, zip(*entries, strict=True))
    codes = np.array([CODES[name] for name in names])
    return _Timeline(
        onsets, onsets + durations, codes, epoch_length, annotations.orig_time
    )


def _undated_offset(end: float, epoch_length: float, signals: Signals) -> float:
    """Return the hypnogram's time at the first sample.

    It counts from sample 0 of the uncropped recording, unless its length shows that
    it was made for just these data.
    """
    misfit = abs(end - signals.duration)
    if misfit <= epoch_length and misfit < abs(
        end - signals.first_time - signals.duration
    ):
        return 0.0
    if signals.first_time:
        logger.info("The data start %g s into the hypnogram.", signals.first_time)
    return signals.first_time


def _warn_of_misfit(
    line: _Timeline, offset: float, signals: Signals, has_times: bool
) -> None:
    duration = signals.duration
    onsets, ends = (np.clip(x - offset, 0, duration) for x in (line.onsets, line.ends))
    reached = np.append(0, np.maximum.accumulate(ends))
    covered = np.maximum(reached[1:] - np.maximum(onsets, reached[:-1]), 0).sum()
    lengths = (
        f"The hypnogram runs from {(line.onsets[0] - offset) / 60:.1f} to "
        f"{(line.ends.max() - offset) / 60:.1f} min of the data's {duration / 60:.1f}"
    )
    check = "Check epoch_length, and that it belongs to this recording."
    if line.start is not None and signals.meas_date is not None:
        check = (
            "Check that it belongs to this recording. If either date is made up, call "
            "raw.set_meas_date(None)."
        )
    if covered <= 0 or (covered < duration / 2 and not has_times):
        raise ValueError(f"{lengths}. {check}")
    if covered < duration - line.epoch_length - _TIME_ROUND_OFF:
        _mne.warn(
            f"{lengths}, and has no known stage for {(duration - covered) / 60:.1f} "
            f"min, which are not assessed. {check}"
        )
    scored_end = line.ends[line.codes != UNSCORED].max(initial=0) - offset
    if scored_end > duration + line.epoch_length and not (has_times or offset):
        _mne.warn(f"{lengths}, so its end is ignored. {check}")


def _sample_by_sample(
    values: np.ndarray,
    starts: np.ndarray,
    signals: Signals,
    length: float,
    coding: Coding,
) -> tuple[_Timeline, float]:
    """Keep only the values that windows start on, since a night has millions."""
    end = len(values) / signals.sfreq
    offset = _undated_offset(end, length, signals)
    positions = starts + round(offset * signals.sfreq)
    positions = np.union1d(positions[positions < len(values)], [0, len(values) - 1])
    onsets = positions / signals.sfreq
    codes = _as_codes(values[positions], coding, "hypno")
    return _Timeline(onsets, np.append(onsets[1:], end), codes, length), offset


def window_stages(
    hypno: Any,
    signals: Signals,
    starts: np.ndarray,
    epoch_length: float,
    coding: Coding,
) -> np.ndarray:
    """Return the stage in which each window starts."""
    has_times, offset = isinstance(hypno, mne.Annotations), None
    # A window starts on the sample nearest to its time, which may be just before it.
    times = (starts + 0.5) / signals.sfreq
    if isinstance(hypno, str | PathLike):
        stages = read_hypnogram(hypno, epoch_length=epoch_length, coding=coding)
        line = _from_annotations(stages, epoch_length, None)
    elif has_times:
        line = _from_annotations(hypno, epoch_length, coding)
    elif hasattr(hypno, "as_int") and hasattr(hypno, "sampling_frequency"):
        # As in YASA, the clock time counts: EDF files pass local time off as UTC.
        start = None if hypno.start is None else hypno.start.replace(tzinfo=UTC)
        codes = np.asarray(hypno.as_int(), int)
        line = _regular(codes, 1 / hypno.sampling_frequency, start)
    else:
        values = np.asarray(hypno)
        if values.ndim != 1 or not len(values):
            raise ValueError(
                "hypno must be a sequence of stages, Annotations, a yasa.Hypnogram or "
                f"a path, got {type(hypno).__name__} of shape {values.shape}."
            )
        if len(values) > signals.n_samples / 2:
            line, offset = _sample_by_sample(
                values, starts, signals, epoch_length, coding
            )
        else:
            line = _regular(_as_codes(values, coding, "hypno"), epoch_length)

    if line.start is not None and signals.meas_date is not None:
        offset = (signals.meas_date - line.start).total_seconds() + signals.first_time
    elif has_times and signals.raw is not None and hypno == signals.raw.annotations:
        offset = signals.first_time
    elif offset is None:
        offset = _undated_offset(line.ends.max(), line.epoch_length, signals)
        if offset != signals.first_time and isinstance(
            hypno, mne.Annotations | str | PathLike
        ):
            _mne.warn(
                "The hypnogram is as long as the cropped data, so it is taken to "
                f"start with them, and not {signals.first_time:g} s earlier. If it is "
                "for the whole recording, detect before cropping."
            )
    _warn_of_misfit(line, offset, signals, has_times)
    return line.at(times + offset)
