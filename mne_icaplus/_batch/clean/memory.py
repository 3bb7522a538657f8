"""What an earlier run left for a recording: its fit, and a person's edits."""

import hashlib
import shutil
from dataclasses import dataclass, field

from ... import _mne
from ...preprocessing import ICA, read_ica
from .. import records
from ..job import Job
from ..records import Record
from .components import read_table

TABLE = "-components.tsv"


def digest(ica: ICA) -> str:
    """Return what tells one fit from another."""
    return hashlib.sha256(ica.unmixing_matrix_.tobytes()).hexdigest()[:16]


@dataclass
class Earlier:
    """``edits`` say if a component is bad, where a person overruled the machine."""

    job: Job
    memory: Record
    same_code: bool
    marked: list[int] | None = None
    edits: dict[int, bool] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)

    @classmethod
    def of(cls, job: Job) -> "Earlier":
        """Read the record and the table, if there are any."""
        record = records.read_record(job.record_path) or {}
        memory = record.get("memory", {})
        earlier = cls(job, memory, record.get("code") == records.code_digest())
        if memory and job.output(TABLE).exists():
            earlier.marked, notes = read_table(job.output(TABLE), memory["count"])
            # An edit stays one even while the machine happens to agree with it.
            edited = set(earlier.marked) ^ set(memory["automatic"]) | set(
                memory["edited"]
            )
            earlier.edits = {
                number: number in earlier.marked for number in sorted(edited)
            }
            earlier.notes = {number: notes[number] for number in edited}
        return earlier

    def fit(self, basis: Record) -> ICA | None:
        """Return the saved ICA if it came from the same files and settings.

        After an upgrade it is fitted again, unless that would void somebody's edits.
        """
        if self.memory.get("basis") != basis or not (self.same_code or self.edits):
            return None
        try:
            ica = read_ica(self.job.output("-ica.fif"))
        except (OSError, ValueError):
            return None
        return ica if digest(ica) == self.memory["fit"] else None

    def set_aside_unless_for(self, ica: ICA) -> None:
        """Keep, but do not use, a table whose numbers are those of another fit."""
        if self.memory.get("fit") == digest(ica):
            return
        if self.edits:
            kept = self.job.output(f"-components-{self.memory['fit'][:8]}.tsv")
            shutil.copy2(self.job.output(TABLE), kept)
            _mne.warn(
                "The recording or the settings of the fit have changed, so the "
                "components are new and your edits no longer apply. They are kept in "
                f"{kept.name}."
            )
        self.marked, self.edits, self.notes = None, {}, {}
