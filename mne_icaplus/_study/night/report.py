"""The page that shows a night's stages, spectra, flags and faulty leads together."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from mne.io import BaseRaw

from ..._blocks.recording import Recording, Windows
from ..._channels.electrodes import leads
from ..._io.hypnograms.labels import TOP_TO_BOTTOM
from ..._kernels.pool import open_pool
from ..._pages import charts, html
from ..._pages.html import Html, tag
from ..._runtime.notices import optional
from ..._solvers.spans import runs
from ..._solvers.welch import densities
from ..records import Record

COLOURS = {
    "flat": charts.GREY,
    "clipped": "#7b4fb3",
    "pop": "#e08e0b",
    "noisy": charts.RED,
}
_AWAKE = ("UNS", "ART", "W")
_MARGIN_SECONDS = 900
_BAND = (0.5, 30.0)
_WIDTH, _LEFT, _COLUMNS = 1060, 120, 900
_WORST_COUNT, _MOST_TRACES = 6, 12
_TICK_SECONDS = (1, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200)


def _decibels(power: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(power)


class Report:
    """``windows`` are the rows of the table, and ``mask`` has the leads' faults."""

    def __init__(
        self,
        raw: BaseRaw,
        windows: Sequence[Record],
        names: list[str],
        mask: np.ndarray,
        threshold: float,
        method: str,
    ) -> None:
        self._raw, self._windows, self._names = raw, windows, names
        self._mask = mask
        # A distance from the usual covariance is only ever too large.
        self._limits = [threshold, -threshold] if method == "std" else [threshold]
        self._onsets, self._stages, self._flagged = (
            np.array([row[key] for row in windows])
            for key in ("onset", "stage", "flagged")
        )
        self._edges = np.append(
            self._onsets, self._onsets[-1] + windows[-1]["duration"]
        )
        asleep = self._onsets[~np.isin(self._stages, _AWAKE)]
        first, last = asleep[[0, -1]] if len(asleep) else self._onsets[[0, -1]]
        self._shown = slice(
            *np.searchsorted(
                self._onsets, [first - _MARGIN_SECONDS, last + _MARGIN_SECONDS]
            )
        )
        self._range = (self._edges[self._shown.start], self._edges[self._shown.stop])
        known = leads(names)
        central = [
            k
            for k, x in enumerate(names)
            if x in known and known[x].electrode[0] == "C"
        ]
        # The soundest lead, and a central one where several are as sound.
        faulty = [round(np.mean(kinds != ""), 1) for kinds in mask[self._shown].T]
        self._lead = min([*central, *range(len(names))], key=faulty.__getitem__)

    def _spectra(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the frequencies, and one lead's power in each window in µV²/Hz."""
        sfreq = self._raw.info["sfreq"]
        starts = np.rint(self._onsets * sfreq).astype(np.intp)
        length = int(np.diff(np.rint(self._edges * sfreq)).min())
        hertz = np.arange(length // 2 + 1) * (sfreq / length)
        band = (_BAND[0] <= hertz) & (hertz <= _BAND[1])
        power = np.empty((len(starts), int(band.sum())))

        def fill(run: Windows) -> None:
            values = run.data[run.rows[0]][np.add.outer(run.starts, np.arange(length))]
            values -= values.mean(axis=1, keepdims=True)
            power[run.which] = densities(values, sfreq)[1][..., band]

        picks = np.array([self._raw.ch_names.index(self._names[self._lead])])
        with open_pool() as pool:
            Recording(self._raw, picks).map_windows(fill, starts, length, pool)
        return hertz[band], 1e12 * power

    def _time_axis(self) -> tuple[charts.Ticks, str]:
        """Put the ticks at round times, which a pause moves closer together."""
        windows, span = self._windows[self._shown], self._range[1] - self._range[0]
        step = next((x for x in _TICK_SECONDS if span / x <= 12), _TICK_SECONDS[-1])
        onsets, dated = self._onsets[self._shown], windows[0]["clock"] is not None
        midnight, seconds = datetime(2000, 1, 1), onsets
        if dated:
            clocks = [datetime.fromisoformat(row["clock"]) for row in windows]
            midnight = clocks[0].replace(hour=0, minute=0, second=0, microsecond=0)
            seconds = np.array([(each - midnight).total_seconds() for each in clocks])
        ticks, layout = {}, "%H:%M" if step >= 60 else "%H:%M:%S"
        for moment in np.arange(np.ceil(seconds[0] / step), seconds[-1] / step) * step:
            index = np.searchsorted(seconds, moment, "right") - 1
            if (into := moment - seconds[index]) <= windows[index]["duration"]:
                ticks[onsets[index] + into] = (
                    f"{midnight + timedelta(seconds=moment):{layout}}"
                )
        return ticks, "Clock time" if dated else "Time from the first sample"

    def _chart(self, y: tuple[float, float], height: int) -> charts.Chart:
        return charts.Chart(self._range, y, (_WIDTH, height), _LEFT)

    def _hypnogram(self) -> Html:
        stages = self._stages[self._shown].tolist()
        order = [x for x in TOP_TO_BOTTOM if x in stages] + sorted(
            set(stages) - set(TOP_TO_BOTTOM)
        )
        chart = self._chart((len(order) - 0.5, -0.5), 70 + 18 * len(order))
        (ticks, label) = self._time_axis()
        for row, stage in enumerate(order):
            spans = self._edges[runs(self._stages == stage)]
            chart.boxes(
                spans,
                (row - 0.35, row + 0.35),
                charts.BLUE if stage == "REM" else charts.BLACK,
            )
        return chart.render("Hypnogram", (label, ""), ticks, dict(enumerate(order)))

    def _spectrogram(self, hertz: np.ndarray, power: np.ndarray) -> Html:
        shown = np.nan_to_num(power[self._shown])
        starts = np.unique(
            np.linspace(0, len(shown), _COLUMNS, endpoint=False).astype(int)
        )
        levels = _decibels(
            np.add.reduceat(shown, starts).T / np.diff([*starts, len(shown)])
        )
        low, high = np.quantile(levels[np.isfinite(levels)], [0.02, 0.99])
        chart = self._chart((hertz[0], hertz[-1]), 220)
        (ticks, label) = self._time_axis()
        chart.picture(np.clip(levels, low, high), low, high)
        title = "Spectrogram of {}, from {:.0f} (blue) to {:.0f} (yellow) dB µV²/Hz"
        title = title.format(self._names[self._lead], low, high)
        return chart.render(title, (label, "Frequency (Hz)"), ticks)

    def _flags(self) -> Html:
        scores = np.array([row["score"] for row in self._windows], float)[self._shown]
        y = charts.limits(scores, np.array([0, *self._limits]))
        chart, (ticks, label) = self._chart(y, 180), self._time_axis()
        chart.boxes(self._edges[runs(self._flagged)], y, "#f0b3bb", "flagged")
        onsets = self._onsets[self._shown]
        for first, last in runs(np.isfinite(scores)):
            chart.line(onsets[first:last], scores[first:last], charts.BLACK)
        for limit in self._limits:
            chart.line(
                np.array(self._range), np.full(2, limit), charts.RED, "threshold"
            )
        return chart.render("Whole windows", (label, "Z-score"), ticks)

    def _leads(self) -> Html:
        count = len(self._names)
        chart = self._chart((count - 0.5, -0.5), 70 + 14 * count)
        (ticks, label) = self._time_axis()
        for kind, colour in COLOURS.items():
            for row, faults in enumerate(self._mask.T):
                if row == 0 or kind in faults:
                    chart.boxes(
                        self._edges[runs(faults == kind)],
                        (row - 0.45, row + 0.45),
                        colour,
                        kind,
                    )
        return chart.render(
            "Faults of single channels",
            (label, ""),
            ticks,
            dict(enumerate(self._names)),
        )

    def _worst(self) -> list[Record]:
        """Return the flagged windows that lie farthest out, none beside another."""
        scores = np.array([row["score"] for row in self._windows], float)
        # A flagged window without a score is flat or missing, and has little to show.
        order = np.argsort(-np.nan_to_num(abs(scores), nan=-1), kind="stable")
        chosen: list[int] = []
        for index in order[self._flagged[order]]:
            if len(chosen) < _WORST_COUNT and all(abs(index - x) > 1 for x in chosen):
                chosen.append(index)
        return [self._windows[index] for index in chosen]

    def _traces(self, window: Record) -> Html:
        """Draw a window between its neighbours, which give the scale."""
        sfreq, onset = self._raw.info["sfreq"], window["onset"]
        end = onset + window["duration"]
        start = max(0, round((onset - window["duration"]) * sfreq))
        stop = min(self._raw.n_times, round((end + window["duration"]) * sfreq))
        picks = [self._raw.ch_names.index(name) for name in self._names]
        data = np.ma.masked_invalid(1e6 * self._raw.get_data(picks, start, stop))
        data = data - np.ma.median(data, axis=1)[:, np.newaxis]
        times, peaks = np.arange(start, stop) / sfreq, abs(data).max(axis=1).filled(0)
        rows = np.sort(np.argsort(-peaks, kind="stable")[:_MOST_TRACES])
        # The background stays readable, and the largest swing spans at most three rows.
        usual = np.median(abs(data[rows]).filled(0))
        gap = float(f"{max(12 * usual, peaks.max() / 1.5):.1g}") or 1.0
        y = (len(rows) + 0.5, -1.5)
        size = (_WIDTH // 2 - 10, 130 + 26 * len(rows))
        chart = charts.Chart((times[0] - onset, times[-1] - onset), y, size, _LEFT)
        chart.boxes(np.array([0, end - onset]), y, "#fbe3e6")
        for place, row in enumerate(rows):
            chart.line(
                times - onset, place - data[row].filled(np.nan) / gap, charts.BLACK
            )
        when = window["clock"][11:19] if window["clock"] else f"{onset:.0f} s"
        score = "no score" if window["score"] is None else f"z = {window['score']:.1f}"
        return chart.render(
            f"{when}, stage {window['stage']}, {score}",
            (f"Seconds from the window's start; rows are {gap:g} µV apart", ""),
            y_ticks={place: self._names[row] for place, row in enumerate(rows)},
        )

    def _stage_spectra(self, hertz: np.ndarray, power: np.ndarray) -> Html:
        finite = np.isfinite(power).all(axis=1)
        clean, parts = finite & ~self._flagged & (self._mask[:, self._lead] == ""), []
        for stage in (*TOP_TO_BOTTOM[2:], "all"):
            here = self._stages == stage
            series = [
                (_decibels(power[here & chosen].mean(axis=0)), colour, name)
                for chosen, colour, name in (
                    (finite, charts.RED, "before"),
                    (clean, charts.BLACK, "after"),
                )
                if (here & chosen).any()
            ]
            if series:
                parts.append(charts.spectrum(hertz, series, stage, "µV", (345, 210)))
        return html.side_by_side(*parts)

    def _body(self, tables: Mapping[str, Sequence[Record]]) -> Iterator[Html]:
        def drawn(draw: Callable[..., Html], *arguments: object) -> Html:
            with optional("A picture of the report"):
                return tag("div", draw(*arguments))
            return html.note("This picture could not be made.")

        spectra = self._spectra()
        yield from _losses(**tables)
        yield tag("h2", "The sleep period")
        if set(self._stages) != {"all"}:
            yield drawn(self._hypnogram)
        yield drawn(self._spectrogram, *spectra)
        yield drawn(self._flags)
        yield drawn(self._leads)
        if worst := self._worst():
            yield tag("h2", "The worst windows")
            yield html.note(
                "The flagged windows that lie farthest out are shaded, between their "
                f"neighbours. The {_MOST_TRACES} largest channels are shown."
            )
            yield html.side_by_side(*(drawn(self._traces, each) for each in worst))
        yield tag("h2", f"Spectra of {self._names[self._lead]}")
        yield html.note(
            "Before is all windows of a stage. After leaves out those that are "
            "flagged, and those in which this channel is faulty."
        )
        yield drawn(self._stage_spectra, *spectra)

    def parts(
        self, tables: Mapping[str, Sequence[Record]], row: Callable[[], Record]
    ) -> list[Html]:
        """Return the page, with the outcome and the warnings at its top."""
        body, final = list(self._body(tables)), row()
        head = tag(
            "p",
            tag("b", f"{final['flagged']} of {final['scored']} scored windows flagged"),
            f" by the method {final['method']}. That leaves "
            f"{final['clean_minutes']:.0f} clean minutes, and in "
            f"{final['faultless_minutes']:.0f} of them no channel is faulty. Stages: "
            f"{Path(final['stages_from']).name}.",
        )
        facts = html.facts(final, ["warnings", "status"])
        return [head, *html.warnings(final["warnings"]), *body, facts]


def _amount(minutes: float, percent: float | None) -> str:
    return "" if percent is None else f"{minutes:.1f} min ({percent:.1f}%)"


def _losses(stages: Sequence[Record], channels: Sequence[Record]) -> Iterator[Html]:
    yield tag("h2", "What is lost")
    yield html.table(
        [
            {
                "Stage": row["stage"],
                "Scored": f"{row['scored_minutes']:.1f} min" if row["scored"] else "no",
                "Flagged": _amount(row["flagged_minutes"], row["flagged_percent"]),
                "Clean": f"{row['clean_minutes']:.1f} min" if row["scored"] else "",
            }
            for row in stages
        ]
    )
    scored = [row["stage"] for row in stages if row["scored"]]
    yield html.table(
        [
            {
                "Channel": row["channel"],
                "Faulty": _amount(row["faulty_minutes"], row["faulty_percent"]),
                "Lost": _amount(row["lost_minutes"], row["lost_percent"]),
            }
            | {
                f"Lost in {x}": _amount(
                    row[f"lost_minutes_{x}"], row[f"lost_percent_{x}"]
                )
                for x in scored
                if len(scored) > 1
            }
            for row in channels
        ]
    )
    yield html.note(
        "Each share is of the scored windows. A channel is faulty where it is flat, "
        "clipped, popping or noisy. It loses those windows, and the flagged ones."
    )
