"""Hypnogram files: EDF+, Profusion and NSRR XML, and text."""

import codecs
import tempfile
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import mne
from defusedxml import DefusedXmlException, ElementTree

from .bounded import read_at_most
from .hypnogram_text import Entry, parse_text, seconds
from .stages import Coding, Translator, as_number, claims_to_be_stage

MAX_FILE_BYTES = 32 * 2**20
_EDF_MARKS = {b"0       ": (".edf", 2), b"\xffBIOSEMI": (".bdf", 3)}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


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
        if content[:8] in _EDF_MARKS and not set(content[:256]) & set(b"\r\n"):
            entries = annotated_entries(_read_edf(content), epoch_length, translate)
            start = _edf_start(content)
        elif (text := _decode(content)).lstrip().startswith("<"):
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
    suffix, sample_bytes = _EDF_MARKS[content[:8]]
    try:
        n_records, n_signals = int(content[236:244]), int(content[252:256])
        counts = content[256 + 216 * n_signals : 256 + 224 * n_signals]
        record = sum(int(counts[at : at + 8]) for at in range(0, 8 * n_signals, 8))
    except ValueError:
        raise ValueError("its EDF header is damaged") from None
    if len(content) < 256 * (1 + n_signals) + n_records * record * sample_bytes:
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


def _decode(content: bytes) -> str:
    marked = [
        name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)
    ]
    if not marked and b"\0" in content[:4]:
        marked = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    # Stages are ASCII, so a title in some code page does no harm.
    text = content.decode(marked[0] if marked else "utf-8", errors="replace")
    if "\0" in text:
        raise ValueError("it is not text, XML or EDF+. Export it as CSV")
    return text.replace("\ufeff", "").rstrip("\x1a")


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
