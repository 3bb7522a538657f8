"""RemLogic's event export, which the CAP database also uses."""

import re
from dataclasses import replace

from . import clock, table
from .scoring import Request, Scoring

_MORNING = 9 * 3600


def read(text: str, request: Request) -> Scoring | None:
    """Read a file with RemLogic's title."""
    if not re.search(r"(?i)(RemLogic|Somnologica).*\sEvent\sExport", text[:2000]):
        return None
    # "Sleep Stage" is only the stage during each event, and is repeated with all.
    header = re.search(r"(?im)(^|(?<=\r))[^\r\n]{0,200}Time\s?\[hh", text[:99_999])
    # Its preamble lists the stages' names, which would pass for epochs.
    cut = header.start() if header else 0
    body = re.sub(r"[^\r\n]", "", text[:cut]) + text[cut:]
    found = table.find_table(body, replace(request, column=request.column or "Event"))
    day = re.search(r"(?i)Recording\sDate:\W*([\d./-]+)", text[:9999])
    # The day is the recording's own, so a recording at hand needs only the clock.
    if day and request.recorded is None and (since := clock.parse(day[1])):
        first = (
            clock.parse(found.rows[0].cell(found.columns.get("onset", 0)))
            if found.rows
            else None
        )
        # Past midnight, the recording may have begun on either day.
        if first and first.seconds >= _MORNING:
            found = replace(found, since=since._replace(seconds=first.seconds))
    return table.interpret(found, request)
