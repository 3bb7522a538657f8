"""The tables. Each takes the data folder and a cleaner, and returns plain rows.

A file that the folder lacks gives no row, nor does one that the cleaner does not suit.
"""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from mne.io import BaseRaw

from . import measures, truths
from .cleaners import Cleaner, Outcome, ours
from .measures import Recording, good_leads, samples
from .recordings import MOTOR_RUNS, read, real

_REST = "clinical/rest_with_ecg.edf"
_MOST = {
    "error": 0.25,
    "eyes alone": 0.25,
    "mains left": 0.05,
    "blink left": 0.2,
    "dB after": 3,
    "2 Hz away": 0.05,
    "heart error": 0.4,
    "with ECG": 0.3,
    "without": 0.3,
    "muscle left": 0.3,
    "quiet change": 0.1,
    "blinks left": 0.15,
    "saccades left": 0.3,
    "heart left": 0.15,
    "dipole mm": 3,
}
# A score is "no lower" if it is so in the two decimals that are printed.
_LEAST = {"alpha": 0.92, "alpha kept": 0.9, "size": 0.93, "score gain": -0.005} | {
    f"{stage} {wave}": 0.95 for stage in ("N2", "N3") for wave in ("slow", "spindle")
}
_LEAST |= {
    "delta": 0.85,
    "spike": 0.8,
    "absence": 0.9,
    "triphasic": 0.85,
    "tone kept": 0.95,
    "P300": 0.85,
}


class Row(NamedTuple):
    """One case's figures, the cleaner's warnings, and what it took out."""

    case: str
    figures: dict[str, float]
    warnings: tuple[str, ...]
    removed: int
    bads: tuple[str, ...]

    @property
    def missed(self) -> list[str]:
        """Name the figures that fall short of their aims."""
        return [
            name
            for name, value in self.figures.items()
            if value > _MOST.get(name, np.inf) or value < _LEAST.get(name, -np.inf)
        ]

    @property
    def is_harmed(self) -> bool:
        """Whether too little of some signal of the brain is kept."""
        return any(name in _LEAST for name in self.missed)


def row_of(case: str, figures: dict[str, float], *outcomes: Outcome) -> Row:
    """Put some figures beside what the cleanings did and said."""
    return Row(
        case,
        {name: float(value) for name, value in figures.items()},
        tuple(dict.fromkeys(text for x in outcomes for text in x.warnings)),
        max(x.removed for x in outcomes),
        tuple(dict.fromkeys(name for x in outcomes for name in x.inst.info["bads"])),
    )


def _pair(before: Recording, outcome: Outcome, names: list[str]) -> np.ndarray:
    return np.array([samples(x, names) for x in (outcome.alike(before), outcome.inst)])


def plus(raw: BaseRaw, added: np.ndarray) -> BaseRaw:
    """Add to the first channels, with a header that claims no low-pass."""
    info = mne.create_info(raw.ch_names, raw.info["sfreq"], raw.get_channel_types())
    data = raw.get_data()
    data[: len(added)] += added
    return mne.io.RawArray(data, info).set_montage(raw.get_montage())


def _error(
    truth: BaseRaw,
    spoilt: BaseRaw,
    outcome: Outcome,
    bands: measures.Spans = ((1, 40),),
) -> float:
    """Count every lead, so that calling one bad hides nothing."""
    names = good_leads(truth)
    pure = samples(outcome.alike(truth), names)
    (before, after) = _pair(spoilt, outcome, names)
    return measures.error_left(pure, before, after, truth.info["sfreq"], bands)


def _alpha(truth: BaseRaw, outcome: Outcome) -> float:
    both = _pair(truth, outcome, good_leads(truth))
    return measures.power_kept(both, truth.info["sfreq"], *measures.ALPHA).min()


def ground_truth(folder: Path, cleaner: Cleaner = ours) -> list[Row]:
    """Real EEG plus known artifacts: RMS error at 1-40 Hz, with mains and without.

    That EEG has a heartbeat of its own, which is left in, since the truth holds it.
    """
    rows = []
    for file in folder.glob(_REST):
        rest = read(file)
        for seed, layout in enumerate(truths.LAYOUTS):
            names, hertz = layout.split(), (50, 60)[seed % 2]
            truth = rest.copy().pick([f"EEG {name}" for name in names])
            eyes = truths.eyes(names, truth.times, seed)
            hum = truths.hum(len(names), truth.times, hertz, seed)
            spoilt, eyes_only = plus(truth, eyes + hum), plus(truth, eyes)
            if (whole := cleaner(spoilt)) and (part := cleaner(eyes_only)):
                whole, part = whole.with_heart(), part.with_heart()
                lines = [(k * hertz - 1, k * hertz + 1) for k in truths.HARMONICS]
                figures = {
                    "error": _error(truth, spoilt, whole),
                    "eyes alone": _error(truth, eyes_only, part),
                    "alpha": _alpha(truth, whole),
                    "mains left": _error(truth, spoilt, whole, lines),
                }
                case = layout if len(names) <= 8 else f"{len(names)} leads"
                rows.append(row_of(case, figures, whole, part))
    for file in folder.glob("devices/eyes_added_raw.fif"):
        truth, spoilt = read(file.with_name("eyes_pure_raw.fif")), read(file)
        if outcome := cleaner(spoilt):
            error, alpha = _error(truth, spoilt, outcome), _alpha(truth, outcome)
            rows.append(
                row_of(file.name, {"eyes alone": error, "alpha": alpha}, outcome)
            )
    return rows


def blinks(folder: Path, cleaner: Cleaner = ours, only: str = "*") -> list[Row]:
    """Real recordings: the mean blink left, and the worst alpha between blinks."""
    rows = []
    for name, inst, facts in real(folder, only):
        if outcome := cleaner(inst):
            look = partial(
                measures.measure,
                outcome.alike(inst),
                lead=facts.lead,
                sign=facts.sign,
                skip=facts.skip,
            )
            found = alpha = look(outcome.inst)
            if facts.heart:
                alpha = look(outcome.with_heart().inst)
            left = found.blink_left if facts.blinks else np.nan
            figures = {"blink left": left, "alpha kept": alpha.alpha_kept}
            rows.append(row_of(name, figures, outcome))
    return rows


def mains(folder: Path, cleaner: Cleaner = ours, only: str = "*") -> list[Row]:
    """Real mains: the highest peak of any lead and harmonic, and the change beside."""
    rows = []
    for name, inst, facts in real(folder, only):
        sfreq, data = inst.info["sfreq"], samples(inst, good_leads(inst))
        # The joins between epochs would smear a peak.
        if not isinstance(inst, BaseRaw) or not measures.mains(
            data[None][[0, 0]], sfreq, facts.skip
        ):
            continue
        if outcome := cleaner(inst):
            both = _pair(inst, outcome, good_leads(outcome.inst) or good_leads(inst))
            found = measures.mains(both, sfreq, facts.skip) or (np.nan,) * 4
            # The removal of muscle rightly changes these bands too.
            if outcome.only:
                alone = _pair(inst, outcome.only(["line"]), good_leads(outcome.inst))
                found = (
                    *found[:3],
                    (measures.mains(alone, sfreq, facts.skip) or found)[3],
                )
            columns = ("dB before", "dB after", "at Hz", "2 Hz away")
            rows.append(row_of(name, dict(zip(columns, found, strict=True)), outcome))
    return rows


def heart(folder: Path, cleaner: Cleaner = ours) -> list[Row]:
    """Heartbeats: the RMS error left of an ECG mixed in, and a real mean beat left."""
    rows = []
    for file in folder.glob(_REST):
        truth = read(file).pick(["EEG T3", "EEG O2", "ECG ECG"])
        ecg = truth.get_data("ecg") - np.median(truth.get_data("ecg"))
        # R waves of some tens of µV, with opposite signs on the two sides of the head.
        spoilt = plus(
            truth, np.array([[40e-6], [-25e-6]]) * ecg / np.quantile(abs(ecg), 0.999)
        )
        # The EEG has a heartbeat of its own, so the truth is cleaned too.
        if (outcome := cleaner(spoilt)) and (plain := cleaner(truth)):
            each = (
                x.get_data("eeg") for x in (truth, spoilt, plain.inst, outcome.inst)
            )
            pure, before, cleaned, after = each
            left = measures.error_left(
                pure, before, after - cleaned + pure, truth.info["sfreq"]
            )
            figures = {"heart error": left}
            rows.append(row_of("ECG in T3 and O2", figures, outcome))
    for file in folder.glob("devices/heart_raw.fif"):
        raw = read(file)
        if outcome := cleaner(raw):
            both = _pair(raw, outcome, good_leads(raw))
            left = measures.beat_left(both, raw.get_data("ecg")[0], raw.info["sfreq"])
            rows.append(row_of(file.name, {"beat left": left}, outcome))
    return rows


def sleep(folder: Path, cleaner: Cleaner = ours) -> list[Row]:
    """Sleep-EDF: the worse lead's power kept at 0.5-2 Hz and at 11-16 Hz."""
    rows = []
    for file in folder.glob("physionet-sleep-data/SC4001E0-PSG.edf"):
        day = read(file)
        scored = mne.read_annotations(file.with_name("SC4001EC-Hypnogram.edf"))
        stages = {
            stage: [
                (x["onset"], x["onset"] + x["duration"])
                for x in scored
                if x["description"][-1] in codes
            ]
            for stage, codes in (("N2", "2"), ("N3", "34"))
        }
        asleep, sfreq = stages["N2"][0][0], day.info["sfreq"]
        hour = day.copy().crop(asleep, asleep + 3600)
        for case, raw in (("the whole 22 h", day), ("an hour of sleep", hour)):
            if not (outcome := cleaner(raw)):
                continue
            both, figures = _pair(raw, outcome, good_leads(raw)), {}
            for stage, spans in stages.items():
                inside = measures.within(spans, raw.last_samp + 1, sfreq)[
                    raw.first_samp :
                ]
                for wave, edges in (("slow", (0.5, 2)), ("spindle", (11, 16))):
                    kept = measures.power_kept(both[..., inside], sfreq, *edges)
                    figures[f"{stage} {wave}"] = kept.min()
            rows.append(row_of(case, figures, outcome))
    return rows


def _experiments(folder: Path) -> Iterator[tuple[str, list[Path], list[str], str]]:
    """Yield a name, the runs, their events, and the leads that show the response."""
    for file in folder.glob("eeglab/eeglab_data.set"):
        yield file.name, [file], ["square"], "P|O"
    for file in folder.glob("devices/muse_[bm]*.csv"):
        yield file.name, [file], ["1", "2"], "TP"
    hands = [
        x for x in folder.glob(MOTOR_RUNS) if int(x.stem[-2:]) in (3, 4, 7, 8, 11, 12)
    ]
    for subject in sorted({file.parent for file in hands}):
        runs = sorted(file for file in hands if file.parent == subject)
        yield f"{subject.name}, left and right", runs, ["T1", "T2"], "P|O"


def responses(folder: Path, cleaner: Cleaner = ours) -> list[Row]:
    """Responses in trials with no blink: size and ROC area, against a filter alone."""
    from .responses import calm_trials, evoked_score, rhythm_score, size_kept, trials

    rows = []
    for case, files, events, sites in _experiments(folder):
        runs = [read(file) for file in files]
        # Fewer events give no mean to speak of.
        if sum(np.isin(raw.annotations.description, events).sum() for raw in runs) < 20:
            continue
        outcomes = [outcome for raw in runs if (outcome := cleaner(raw))]
        if not outcomes:
            continue
        both = [outcomes[0].alike(raw) for raw in runs], [x.inst for x in outcomes]
        names = good_leads(runs[0])
        back = [name for name in names if re.match(sites, name)]
        # A blink that follows the cue is no response of the brain.
        calm = calm_trials(both[0], events, names)
        cut = (trials(x, events, back, (1, 20), (-0.5, 0.5))[0][calm] for x in both)
        size = size_kept(*(x[..., x.shape[-1] // 2 :] for x in cut))
        plain, score = (
            rhythm_score(x, events, names)
            if "T1" in events
            else evoked_score(x, events, back, calm)
            for x in both
        )
        figures = {"size": size, "plain score": plain, "score": score}
        # Where the plain score is under chance, there is nothing to lose.
        figures["score gain"] = score - plain if plain > 0.5 else np.nan
        rows.append(row_of(case, figures, *outcomes))
    # This file does not say when each light was on, so there is nothing to decode.
    for file in folder.glob("devices/ssvep_raw.fif"):
        raw = read(file)
        if outcome := cleaner(raw):
            pair = _pair(raw, outcome, good_leads(raw))
            size = measures.flicker_kept(pair, raw.info["sfreq"], (13, 17, 21))
            rows.append(row_of(file.name, {"size": size}, outcome))
    return rows
