"""One fit under review: its model in memory, and its verdicts in the tables."""

import threading
from dataclasses import replace

from ... import _mne
from ..._io.atomic import atomic_path
from ...cleaning import Cleaner, CleaningResult, read_cleaner
from ..clean.components import TABLE, Cells, Table, Verdict, amend_table, cells_of
from ..clean.fits import name_of
from ..clean.reports import command_of
from ..clean.verdicts import MODEL, REVIEW, PreviousRun, gather, mark_reviewed
from ..clean.work import Opened, Work, found_by, open_run, refusal, revised
from ..job import Job
from ..store import Seen, locked


class ReviewSession:
    """The runs that share a fit. Each verdict goes to all their tables."""

    def __init__(self, job: Job) -> None:
        self.job, self.names = job, [each.name for each in job.members]
        self._saved = read_cleaner(job.store.path(MODEL))
        self._opened: dict[str, Opened] = {}
        self._shown: tuple[str, dict[int, Verdict], CleaningResult] | None = None
        self._loading, self._is_loaded = threading.Lock(), False
        self._read()

    def _read(self) -> None:
        with locked(self.job.store.out):
            self._seen = self._look()
            past = [PreviousRun.of(each.store) for each in self.job.members]
        table = gather(past).get(past[0].memory["fit"], Table([]))
        self._work = Work([], past, self._saved, table, past[0].memory)

    def _look(self) -> list[Seen]:
        return [each.store.seen() for each in self.job.members]

    def refresh(self) -> bool:
        """Take in what others have changed. Return False if the model is another."""
        if self._look() != self._seen:
            then = self._work.past[0].record
            self._read()
            now = self._work.past[0].record
            keys = ("settings", "content", "inputs")
            return all(now[x] == then[x] for x in keys) and self.is_settled
        return True

    @property
    def is_settled(self) -> bool:
        """Whether the model, the tables and the channels' verdicts are of one fit."""
        work = self._work
        return (
            name_of(self._saved.ica_) == self.fit
            and work.table.channels == work.memory["applied"]["channels"]
            and all(
                x.table
                and x.table_fit == self.fit == x.memory["fit"]
                and x.record["outputs"]
                for x in work.past
            )
            and not any(
                x.ica
                and [sorted(x.ica.exclude)] != x.memory["fits"][self.fit]["excludes"]
                for x in work.past
            )
        )

    @property
    def fit(self) -> str:
        """The name of the fit."""
        return self._work.fit

    def _run(self, name: str) -> Opened:
        if name not in self._opened:
            self._opened[name] = open_run(self.job.members[self.names.index(name)])
        return self._opened[name]

    def load(self) -> Cleaner:
        """Return the model with all its runs, which a new verdict needs."""
        with self._loading, _mne.collected():
            if not self._is_loaded:
                self._saved.load_data([self._run(name).inst for name in self.names])
                self._is_loaded = True
        return self._saved

    def _result(self, name: str) -> CleaningResult:
        verdicts, memory = dict(self._work.table.verdicts), self._work.memory
        if self._shown and self._shown[:2] == (name, verdicts):
            return self._shown[2]
        wanted = dict(memory["standing"]) | verdicts
        with _mne.collected():  # The result holds its own warnings.
            if wanted != self._saved.verdicts_:
                self.load()
            # From the session's model, since a shown result may know only its own run.
            cleaner = self._saved.revise(wanted)
            if self._shown and self._shown[0] == name:
                result = CleaningResult(cleaner, self._shown[2]._samples)
            else:
                (result,) = cleaner.assess(self._run(name).inst)
        self._shown = name, verdicts, result
        return result

    def report(self, name: str) -> tuple[str, bool]:
        """Return a run's report as the verdicts stand, and whether it is reviewed."""
        result, run = self._result(name), self._run(name)
        own, columns = result.summary, self._work.columns(run, result)
        result.summary = run.job.row("done", **columns)
        command = command_of(run.job, [each.file for each in self.job.members])
        try:
            return result.to_html(command=command, notes=self._work.pending), columns[
                "reviewed"
            ]
        finally:
            result.summary = own

    def _amend(self, cells: dict[int, Cells], channels: dict[str, bool | None]) -> None:
        paths = [each.store.path(TABLE) for each in self.job.members]
        with locked(self.job.store.out):
            before = {path: path.read_bytes() for path in paths}
            try:
                for path in paths:
                    amend_table(path, cells, channels)
            except OSError:
                for path in (x for x in paths if x.read_bytes() != before[x]):
                    with atomic_path(path) as draft:
                        draft.write_bytes(before[path])
                raise
            # So that our own edit is no reason to read everything again.
            self._seen = [
                old | {TABLE: new[TABLE]}
                for old, new in zip(self._seen, self._look(), strict=True)
            ]

    def judge_component(self, number: int, verdict: Verdict) -> None:
        """Write a verdict if it can be followed. One that the rules share is none."""
        work, entry = self._work, self._work.memory["fits"][self.fit]
        if number not in range(len(entry["automatic"])):
            raise ValueError(f"There is no component {number}.")
        automatic = entry["automatic"][number]
        verdicts = {x: each for x, each in work.table.verdicts.items() if x != number}
        if verdict not in (automatic, automatic and entry["extents"][number]):
            verdicts[number] = verdict
        if refused := revised(self.load(), verdicts, work.memory)[1]:
            raise ValueError(refusal(number if verdict else refused[0]))
        self._amend({number: cells_of(verdicts.get(number), automatic)}, {})
        self._work = replace(work, table=replace(work.table, verdicts=verdicts))

    def judge_channel(self, name: str, is_bad: bool | None) -> bool | None:
        """Write or withdraw a verdict that needs a new fit, and return the old one."""
        if name not in self._run(self.names[0]).inst.ch_names:
            raise ValueError(f"There is no channel {name!r}.")
        self._amend({}, {name: is_bad})
        self._seen = []
        return self._work.table.channels.get(name)

    def agree(self) -> None:
        """Note that a person has reviewed the fit."""
        for each in self.job.members:
            mark_reviewed(each.store.path(REVIEW), self.fit, found_by(self._saved))
