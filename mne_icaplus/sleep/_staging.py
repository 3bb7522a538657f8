"""Finds the stage of each window, from any kind of hypnogram."""

from dataclasses import dataclass
from datetime import UTC, datetime
from os import PathLike
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .. import _mne
from .._io.hypnograms.events import annotated_entries
from .._io.hypnograms.labels import CODES, NAMES, Coding, Translator
from .._io.hypnograms.scoring import Entry
from .._io.pauses import annotations_in_file, edf_file
from .._io.rows import as_number
from ._clocks import clock_offset
from ._signals import Signals
from .hypnogram import read_file

UNSCORED = CODES["UNS"]
# Times that differ by less are the same time, rounded differently.
_TIME_ROUND_OFF = 1e-5
# What yasa.Hypnogram calls the stages of its coarser scales.
_COARSE_CODES = {"SLEEP": 1, "NREM": 2, "LIGHT": 2, "DEEP": 3}


@dataclass(frozen=True)
class Hypnogram:
    """The argument ``hypno``, with those that say how to read it."""

    given: Any
    epoch_length: float
    coding: Coding
    column: str | None
    date_order: str | None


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
            codes.append(CODES[translate(label, argument, unique)])
    return np.array(codes, int)[inverse]


def included_stages(include: Any, stages: np.ndarray, hypno: Hypnogram) -> list[int]:
    """Return the codes of the stages to score, of which one must be present."""
    labels = np.ravel(list(include) if isinstance(include, set) else include)
    if include is None or not len(labels):
        raise ValueError("include must name a stage, such as 2 or ('N2', 'N3').")
    coarse = {str(label).upper() for label in labels} & _COARSE_CODES.keys()
    if coarse - set(getattr(hypno.given, "mapping", ())):
        raise ValueError(
            f"include has {sorted(coarse)}, which this hypnogram lacks. Name single "
            "stages, such as ('N2', 'N3')."
        )
    codes = list(dict.fromkeys(_as_codes(labels, None, "include").tolist()))
    if hypno.coding == "rk" and 5 in codes and 4 not in codes:
        raise ValueError(
            "include has 5, which is no stage. Whatever the coding of hypno, 4 "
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
            "coding. Look up what each number means, and map them with "
            "coding={label: stage}."
            + " Only if 0 is wake, 4 deep sleep and 5 REM, pass coding='rk'."
            * (0 in stages)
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
    return _from_entries(entries, epoch_length, annotations.orig_time)


def _from_entries(
    entries: list[Entry], length: float, start: datetime | None
) -> _Timeline:
    onsets, durations, names = map(np.array, zip(*sorted(entries), strict=True))
    codes = np.array([CODES[name] for name in names])
    return _Timeline(onsets, onsets + durations, codes, length, start)


def _undated_offset(
    end: float, epoch_length: float, first: float, duration: float
) -> float:
    """Return the hypnogram's time at the first sample.

    It counts from sample 0 of the uncropped recording, ``first`` seconds earlier,
    unless its length shows that it was made for just these data.
    """
    misfit = abs(end - duration)
    if misfit <= epoch_length and misfit < abs(end - first - duration):
        return 0.0
    if first:
        logger.info("The data start %g s into the hypnogram.", first)
    return first


def _warn_of_misfit(
    line: _Timeline, offset: float, signals: Signals, duration: float, has_times: bool
) -> None:
    """``duration`` includes the pauses, which need no stage."""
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
    if covered <= 0 or (covered < signals.duration / 2 and not has_times):
        raise ValueError(f"{lengths}. {check}")
    if covered < signals.duration - line.epoch_length - _TIME_ROUND_OFF:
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
    offset = _undated_offset(end, length, signals.first_time, signals.duration)
    positions = starts + round(offset * signals.sfreq)
    positions = np.union1d(positions[positions < len(values)], [0, len(values) - 1])
    onsets = positions / signals.sfreq
    codes = _as_codes(values[positions], coding, "hypno")
    return _Timeline(onsets, np.append(onsets[1:], end), codes, length), offset


def _from_yasa(hypno: Any) -> _Timeline:
    start = hypno.start
    if isinstance(start, str):  # Before YASA 0.7.
        import pandas

        start = pandas.Timestamp(start)
    # As in YASA, the clock time counts: EDF files pass local time off as UTC.
    start = None if start is None else start.replace(tzinfo=UTC)
    return _regular(
        np.asarray(hypno.as_int(), int), 1 / hypno.sampling_frequency, start
    )


def _from_file(hypno: Hypnogram, signals: Signals) -> _Timeline:
    length, options = hypno.epoch_length, (hypno.coding, hypno.column, hypno.date_order)
    scoring = read_file(hypno.given, length, *options, signals.meas_date)
    n_epochs = np.ceil(
        (signals.first_time + signals.duration) / length - _TIME_ROUND_OFF
    )
    if scoring.leading_zero and len(scoring.entries) == n_epochs + 1:
        _mne.warn(
            "The hypnogram has one epoch more than the recording, and starts with 0. "
            "If that is the header that pandas writes, every stage is an epoch late. "
            "Then change that line to 'stage'."
        )
    return _from_entries(scoring.entries, length, scoring.start)


def _own_annotations(hypno: Hypnogram, signals: Signals) -> tuple[_Timeline, bool]:
    """Return a Raw's stages, and whether they are at a paused file's true times."""
    chosen = hypno.given
    if len(signals.pauses.joins) and (path := edf_file(signals.raw)):
        found = annotations_in_file(path)
        # Cropping moves the first onsets.
        later = chosen[chosen.onset > signals.first_time]
        own, all_ = (
            set(zip(x.onset.round(3), x.description, strict=True))
            for x in (later, found)
        )
        chosen = found if own <= all_ else chosen
    line = _from_annotations(chosen, hypno.epoch_length, hypno.coding)
    return line, chosen is not hypno.given


def window_stages(hypno: Hypnogram, signals: Signals, starts: np.ndarray) -> np.ndarray:
    """Return the stage in which each window starts."""
    given, length = hypno.given, hypno.epoch_length
    has_times, is_path = (
        isinstance(given, mne.Annotations),
        isinstance(given, str | PathLike),
    )
    is_own = has_times and signals.raw is not None and given == signals.raw.annotations
    # A window starts on the sample nearest to its time, which may be just before it.
    samples = np.r_[0, starts + 0.5, signals.n_samples - 0.5]
    times = signals.first_time + samples / signals.sfreq
    true_times, by_true_times, offset = signals.pauses.true_times(times), True, None
    if is_own:
        line, by_true_times = _own_annotations(hypno, signals)
    elif has_times:
        line = _from_annotations(given, length, hypno.coding)
    elif is_path:
        line = _from_file(hypno, signals)
    elif hasattr(given, "as_int") and hasattr(given, "sampling_frequency"):
        line = _from_yasa(given)
    else:
        values = np.asarray(given)
        if values.ndim != 1 or not len(values):
            raise ValueError(
                "hypno must be a sequence of stages, Annotations, a yasa.Hypnogram or "
                f"a path, got {type(given).__name__} of shape {values.shape}."
            )
        if len(values) > signals.n_samples / 2:
            line, offset = _sample_by_sample(
                values, starts, signals, length, hypno.coding
            )
        else:
            line = _regular(_as_codes(values, hypno.coding, "hypno"), length)

    end, shift = line.ends.max(), None
    if is_own:
        shift = 0.0
    elif line.start is not None and signals.meas_date is not None:
        clocks = (signals.meas_date, signals.pauses.fraction, true_times[-1])
        shift = clock_offset(line.start, end, *clocks)
    if shift is None:  # Stages as long as the samples were made without the pauses.
        by_true_times = offset is None and abs(end - true_times[-1]) < abs(
            end - times[-1]
        )
    times = true_times if by_true_times else times
    first, duration = times[0], np.ptp(times) + 0.5 / signals.sfreq
    if shift is not None:
        offset = first + shift
    elif offset is None:
        offset = _undated_offset(end, line.epoch_length, first, duration)
        if offset != first and (has_times or is_path):
            _mne.warn(
                "The hypnogram is as long as the cropped data, so it is taken to "
                f"start with them, and not {first:g} s earlier. If it is "
                "for the whole recording, detect before cropping."
            )
    _warn_of_misfit(line, offset, signals, duration, has_times)
    return line.at(times[1:-1] - first + offset)
