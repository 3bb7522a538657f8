"""Artifact detection beside YASA's."""

from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .. import datasets
from ..recordings import read_recording
from ..sleep import annotate_channel_artifacts, art_detect, score_windows
from ._faults import add_faults, as_cells
from ._measure import Settings, compare, in_new_process, in_reads_of
from ._workloads import simulated_night, write_long_file

_SFREQ = 256
_TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"


def _agreement(ours: Any, theirs: Any) -> str:
    same = "same" if np.array_equal(ours[0], theirs[0]) else "OTHER FLAGS"
    return f"{same}, z {np.nanmax(abs(ours[1] - theirs[1])):.0e}"


def detect(settings: Settings) -> None:
    """Score the standard simulated night, from memory."""
    import yasa

    data, stages, _ = simulated_night(sfreq=_SFREQ)
    hypno, remark = np.repeat(stages, 30 * _SFREQ), in_reads_of(data)
    for method in ("covar", "std"):
        ours, peer = (
            partial(function, data, _SFREQ, hypno=hypno, method=method)
            for function in (art_detect, yasa.art_detect)
        )
        compare(
            f"art_detect, {method}",
            ours,
            peer,
            _agreement,
            data.nbytes,
            settings,
            remark,
        )


def from_disk(settings: Settings) -> None:
    """Score 2, 4 and 8 hours from a FIF file."""
    data, stages, _ = simulated_night(hours=2, sfreq=_SFREQ)
    raw = mne.io.RawArray(1e-6 * data, mne.create_info(len(data), _SFREQ, "eeg"))
    for repeats in (1, 2, 4):
        path = write_long_file(raw, repeats, settings.scratch / "night_raw.fif")
        for method in ("covar", "std"):
            elapsed, before, peak = in_new_process(
                "from mne_icaplus import art_detect",
                f"art_detect(mne.io.read_raw_fif({str(path)!r}), method={method!r}, "
                f"hypno={np.tile(stages, repeats).tolist()})",
            )
            print(
                f"art_detect, {method}, {2 * repeats} h from disk: {elapsed:.1f} s, "
                f"{(peak - before) / 1e6:.0f} MB above the imports"
            )


def _night_as_edf(settings: Settings) -> tuple[Path, np.ndarray]:
    import edfio

    data, stages, _ = simulated_night(sfreq=_SFREQ)
    path = settings.scratch / "night.edf"
    signals = [
        edfio.EdfSignal(row, _SFREQ, label=name, physical_dimension="uV")
        for row, name in zip(data, _TEN_TWENTY.split(), strict=True)
    ]
    edfio.Edf(signals).write(path)
    return path, stages


def from_edf(settings: Settings) -> None:
    """Score the standard night from an EDF file, opening included."""
    import yasa

    path, stages = _night_as_edf(settings)

    def ours(method: str) -> Any:
        return art_detect(mne.io.read_raw_edf(path), hypno=stages, method=method)

    def peer(method: str) -> Any:
        raw, hypno = (
            mne.io.read_raw_edf(path, preload=True),
            np.repeat(stages, 30 * _SFREQ),
        )
        return yasa.art_detect(raw, hypno=hypno, method=method)

    for method in ("covar", "std"):
        calls = partial(ours, method), partial(peer, method)
        compare(
            f"art_detect from EDF, {method}",
            *calls,
            _agreement,
            4 * path.stat().st_size,
            settings,
        )


def mask(settings: Settings) -> None:
    """Mask single leads in the standard night from EDF, beside Luna's CHEP-MASK."""
    import lunapi

    path, stages = _night_as_edf(settings)
    project = lunapi.proj(verbose=False)
    project.silence(True)

    def peer() -> Any:
        night = project.inst("night")
        night.attach_edf(str(path))
        return night.eval("EPOCH len=5 & CHEP-MASK ep-th=3 ch-th=3")

    def ours() -> Any:
        return annotate_channel_artifacts(read_recording(path, preload=False), stages)

    compare(
        "mask from EDF, beside Luna",
        ours,
        peer,
        lambda *_: "another method",
        4 * path.stat().st_size,
        settings,
    )
    _, before, peak = in_new_process(
        "from mne_icaplus import annotate_channel_artifacts, read_recording",
        f"annotate_channel_artifacts(read_recording({str(path)!r}, preload=False), "
        f"{stages.tolist()})",
    )
    print(
        f"mask: {peak / 1e6:.0f} MB resident, {(peak - before) / 1e6:.0f} MB above the "
        "imports"
    )


def faults(settings: Settings) -> None:
    """Put simulated faults into real recordings, and count those that are found."""

    def report(title: str, truth: np.ndarray, marked: np.ndarray) -> None:
        found, false = marked[truth > 0].mean(), marked[truth == 0].mean()
        print(
            f"faults, {title}: {found:.1%} of {np.sum(truth > 0)} found, {false:.1%} "
            "of the rest marked"
        )

    runs = []
    for seed, (subject, run) in enumerate(product((1, 2, 4), (3, 4, 7, 8, 11, 12))):
        raw = read_recording(
            datasets.motor_imagery(run, subject=subject, path=settings.data)[0]
        )
        truth = add_faults(raw, seed=seed)
        runs.append((truth, as_cells(annotate_channel_artifacts(raw), raw, len(truth))))
    report("18 runs of 64 channels", *map(np.concatenate, zip(*runs, strict=True)))
    recording, hypnogram = datasets.sleep_night(path=settings.data)
    raw = read_recording(recording).pick("eeg")
    truth = add_faults(raw)
    marked = as_cells(annotate_channel_artifacts(raw, hypnogram), raw, len(truth))
    rows = score_windows(raw, hypno=hypnogram, method="std").to_rows()
    stages = np.array([row["stage"] for row in rows])
    for stage in np.unique(stages):
        report(f"Sleep-EDF, {stage}", truth[stages == stage], marked[stages == stage])
