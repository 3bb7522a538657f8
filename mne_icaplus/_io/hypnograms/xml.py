"""The XML of Compumedics Profusion, and that of the NSRR."""

from defusedxml import DefusedXmlException, ElementTree

from .labels import Coding, Translator
from .scoring import Entry, Request, Scoring
from .table import seconds


def read(text: str, request: Request) -> Scoring | None:
    """Read a text that starts with a tag."""
    if not (text := text.lstrip()).startswith("<"):
        return None
    return Scoring(_parse(text, request.epoch_length, request.coding))


def _parse(text: str, epoch_length: float, coding: Coding) -> list[Entry]:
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
