"""Hypnogram files: EDF+, Profusion and NSRR XML, and text."""

import io
import tempfile
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import mne
from defusedxml import DefusedXmlException, ElementTree

from . import edf
from .bounded import read_at_most
from .hypnogram_text import Entry, parse_text, seconds
from .stages import Coding, Translator, as_number, claims_to_be_stage
from .text import decode

MAX_FILE_BYTES = 32 * 2**20


def read_entries(
    path: Path, epoch_length: float, coding: Coding
) -> tuple[list[Entry], datetime | None]:
    """Return the stages in a file, and the date of second 0 if it has one."""
    translate, start = Translator(coding), None
    with path.open("rb") as file:
        content = read_at_most(file, MAX_FILE_BYTES)
    try:
        if len(content) > MAX_FILE_BYTES:
            raise ValueError(
                f"it is over the limit of {MAX_FILE_BYTES >> 20} MiB. If it is a "
                "recording with its stages inside, pass raw.annotations instead"
            )
        if edf.looks_like_edf(content):
            entries = annotated_entries(_read_edf(content), epoch_length, translate)
            start = _edf_start(content)
        elif (text := decode(content)).lstrip().startswith("<"):
            entries = _parse_xml(text.lstrip(), epoch_length, coding)
        else:
            entries = parse_text(text, epoch_length, translate)
        if not entries:
            raise ValueError("it holds no sleep stages")
    except ValueError as error:
        raise ValueError(f"Cannot read {path} as a hypnogram: {error}.") from None
    return entries, start


def annotated_entries(
    annotations: Any, epoch_length: float, translate: Translator
) -> list[Entry]:
    """Return the annotations that are stages; other events are passed over."""
    labels = list(map(str, annotations.description))
    # Beside stages with names, bare numbers are triggers.
    named = any(translate.find(x) and as_number(x) is None for x in set(labels))
    return [
        Entry(onset, duration or epoch_length, translate(label, f"second {onset:g}"))
        for onset, duration, label in zip(
            annotations.onset, annotations.duration, labels, strict=True
        )
        if (
            translate.find(label) or claims_to_be_stage(label)
            if as_number(label) is None
            else not named
        )
    ]


def _read_edf(content: bytes) -> Any:
    header = edf.read_header(io.BytesIO(content))
    suffix = ".edf" if header.sample_bytes == 2 else ".bdf"
    if len(content) < header.size + header.n_records * header.record_bytes:
        raise ValueError("it is cut short. Copy or export it again")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "stages" + suffix)  # MNE goes by the suffix.
        copy.write_bytes(content)
        return mne.read_annotations(copy, encoding="latin1")


def _edf_start(content: bytes) -> datetime | None:
    """Return the header's date, as MNE takes it for recordings, unless it is hidden."""
    try:
        start = datetime.strptime(content[168:184].decode(), "%d.%m.%y%H.%M.%S")
    except ValueError:
        return None
    start = start.replace(year=1985 + (start.year - 1985) % 100, tzinfo=UTC)
    hidden = content[88:].startswith(b"Startdate X") or start.date() == date(1985, 1, 1)
    return None if hidden else start


def _parse_xml(text: str, epoch_length: float, coding: Coding) -> list[Entry]:
    try:
        root = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise ValueError("it declares XML entities, which are not expanded") from None
    except ElementTree.ParseError as error:
        raise ValueError(f"its XML is damaged ({error})") from None
    translate = Translator(coding, default="rk")
    epochs = root.findall(".//{*}SleepStages/{*}SleepStage")
    if epochs:
        stated = root.findtext(".//{*}EpochLength")
        length = epoch_length if stated is None else seconds(stated, "EpochLength")
        if length <= 0:
            raise ValueError(f"its EpochLength is {length:g}")
        return [
            Entry(k * length, length, translate(epoch.text or "", f"epoch {k + 1}"))
            for k, epoch in enumerate(epochs)
        ]
    entries = []
    for number, event in enumerate(root.findall(".//{*}ScoredEvent"), 1):
        if event.findtext("{*}EventType", "").strip().lower().startswith("stages"):
            place = f"event {number}"
            onset, duration = (
                seconds(event.findtext(f"{{*}}{name}", ""), place)
                for name in ("Start", "Duration")
            )
            name, _, code = event.findtext("{*}EventConcept", "").partition("|")
            stage = (None if coding else translate.find(name)) or translate(
                code or name, place
            )
            entries.append(Entry(onset, duration, stage))
    return entries
