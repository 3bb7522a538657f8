"""The ``clean`` command's work on one recording."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from .. import _mne
from .._checks import check_decim, flatten
from ..preprocessing import ICA
from . import reading
from .job import Outcome, one_line
from .records import Record
from .report import Finding, build_report

METHODS = ("picard", "fastica", "infomax")
_HIGHPASS_HZ = 1.0
# Over a few beats, any component seems locked to them.
_SHORTEST_HEART_SECONDS = 20
_MUSCLE_BAND_TOP_HZ = 45
# Among this many components or fewer, none can reach MNE's z-score of 3.
_FEW_COMPONENTS = 10
_LEAST_CORRELATION = 0.6


class _CannotCheckError(ValueError):
    """The recording lacks what a check needs."""


def _if_credible(finding: Finding) -> Finding:
    marked, count = len(finding.components), len(finding.scores)
    if 2 * marked > count:
        raise _CannotCheckError(
            f"It marked {marked} of {count} components, which is not credible, so they "
            "are kept. Look at the recording."
        )
    return finding


@dataclass(frozen=True)
class Cleaning:
    """The options of `clean_recordings` that decide the result."""

    summary: ClassVar[str] = "clean-summary.csv"
    endings: ClassVar[tuple[str, ...]] = (
        "-clean.json",
        "-ica.fif",
        "-clean_raw.fif",
        "-report.html",
    )

    eog: list[str]
    ecg: str | None
    montage: str | None
    method: str
    n_components: float | None
    decim: int | None
    seed: int

    @classmethod
    def of(cls, eog: Any, montage: Any, **others: Any) -> "Cleaning":
        """Take the user's values, with NumPy's and paths made plain."""
        if montage is not None:
            file = Path(montage).expanduser()
            montage = str(file.absolute() if file.is_file() else montage)
        plain = {key: np.asarray(value).tolist() for key, value in others.items()}
        return cls(eog=list(map(str, flatten(eog))), montage=montage, **plain)

    def __post_init__(self) -> None:
        """Refuse at once what would fail for every file."""
        _mne.check_option("method", self.method, METHODS)
        _mne.check_type(self.ecg, (None, str), "ecg")
        _mne.check_type(self.seed, "int-like", "seed")
        if not 0 <= self.seed < 2**32:
            raise ValueError(f"seed must be from 0 to 2**32 - 1, got {self.seed}.")
        ICA(self.n_components)
        check_decim(self.decim)
        if self.montage is not None:
            reading.load_montage(self.montage)

    def settings(self) -> Record:
        """Return the options as JSON values."""
        return asdict(self)

    def compute(self, file: Path, name: str) -> Outcome:
        """Fit on a high-passed copy, mark components, and clean the original."""
        raw = reading.open_recording(file, preload=True)
        inputs = [each for each in raw.filenames if each]
        retyped = reading.mend_types(raw, self.eog, [self.ecg] if self.ecg else [])
        if self.montage is not None:
            reading.set_positions(raw, self.montage)
            inputs += [self.montage] if Path(self.montage).is_file() else []
        # The filter would spread NaN out of the BAD annotation that covers it.
        whole = all(np.isfinite(row).all() for row in _mne.loaded_data(raw))
        gaps = ("edge", "bad_acq_skip" if whole else "bad")
        filtered = raw.copy().filter(_HIGHPASS_HZ, None, skip_by_annotation=gaps)
        ica = ICA(self.n_components, method=self.method, random_state=self.seed)
        ica.fit(filtered, decim=self.decim)
        if ica.n_samples_ < ica.n_components_**2:
            _mne.warn(
                f"{ica.n_samples_} samples are too few for {ica.n_components_} "
                "components, so these are mostly noise. Lower --n-components."
            )

        checks: dict[str, Callable[[Any, Any], Finding]] = {
            "eye": self._find_eyes,
            "heart": self._find_heart,
            "muscle": self._find_muscle,
        }
        findings, unchecked = {}, {}
        for kind, check in checks.items():
            try:
                findings[kind] = _if_credible(check(ica, filtered))
            except (ValueError, RuntimeError) as error:
                unchecked[kind] = one_line(error)
        ica.exclude = sorted({k for each in findings.values() for k in each.components})
        # A check that was not believed has left its labels too.
        for label in list(ica.labels_):
            ica.labels_[label] = [k for k in ica.labels_[label] if k in ica.exclude]
        ica.apply(raw)

        def write(folder: Path, row: Record) -> None:
            report = build_report(row, ica, filtered, findings, unchecked)
            ica.save(folder / f"{name}-ica.fif")
            raw.save(folder / f"{name}-clean_raw.fif")
            report.save(folder / f"{name}-report.html", open_browser=False)

        columns = {
            "components": ica.n_components_,
            "converged": bool(ica.converged_),
            "removed": list(ica.exclude),
            **{k: findings[k].components if k in findings else None for k in checks},
            "not_checked": [f"{kind}: {reason}" for kind, reason in unchecked.items()],
            "retyped": retyped,
        }
        return Outcome(columns, inputs, write)

    def _find_eyes(self, ica: Any, raw: Any) -> Finding:
        names = self.eog or reading.good_channels(raw, "eog")
        if not names:
            raise _CannotCheckError(
                "There is no good EOG channel. Name one, or Fp1, with --eog."
            )
        rule: dict[str, Any] = {}
        reason = "its correlation with the eye channels has a z-score above 3"
        if ica.n_components_ <= _FEW_COMPONENTS:
            rule = {"measure": "correlation", "threshold": _LEAST_CORRELATION}
            reason = (
                f"its correlation with an eye channel is above {_LEAST_CORRELATION}"
            )
        return Finding.of(ica.find_bads_eog(raw, names, **rule), reason)

    def _find_heart(self, ica: Any, raw: Any) -> Finding:
        name = self.ecg or next(iter(reading.good_channels(raw, "ecg")), None)
        if name is None and "meg" not in raw:
            raise _CannotCheckError(
                "There is no ECG or MEG channel. Name one with --ecg."
            )
        if raw.times[-1] < _SHORTEST_HEART_SECONDS:
            raise _CannotCheckError(f"It needs {_SHORTEST_HEART_SECONDS} s of data.")
        reason = "its phase is locked to the heartbeats"
        return Finding.of(ica.find_bads_ecg(raw, name), reason)

    def _find_muscle(self, ica: Any, raw: Any) -> Finding:
        if not _mne.has_positions(ica.info):
            raise _CannotCheckError("Channel positions are missing. Give --montage.")
        if raw.info["lowpass"] < _MUSCLE_BAND_TOP_HZ:
            raise _CannotCheckError(
                f"The data stop at {raw.info['lowpass']:g} Hz, and the check needs "
                f"{_MUSCLE_BAND_TOP_HZ} Hz."
            )
        reason = "its spectrum does not fall, and its map is focal and near the edge"
        return Finding.of(ica.find_bads_muscle(raw), reason)
