"""The page that shows what was removed from a recording, and why."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure

from .. import _mne
from .._io.tables import as_html
from .records import Record

_SECONDS_SHOWN = 10
_CHANNELS_SHOWN = 6
_COMPONENTS_SHOWN = 40


@dataclass(frozen=True)
class Finding:
    """The components that one check marked, all components' scores, and its rule."""

    components: list[int]
    scores: np.ndarray
    reason: str

    @classmethod
    def of(cls, result: tuple[Any, Any], reason: str) -> "Finding":
        """Take the result of a ``find_bads`` method; of several scores, the largest."""
        components, scores = result
        return cls(
            sorted(map(int, components)), abs(np.atleast_2d(scores)).max(0), reason
        )


def _score_figure(kind: str, finding: Finding) -> Figure:
    figure = Figure((8, 2.2), layout="constrained")
    indices = range(len(finding.scores))
    colors = ["C3" if index in finding.components else "0.6" for index in indices]
    axis = figure.subplots()
    axis.bar(indices, finding.scores, color=colors)
    axis.set(xlabel="Component (red is removed)", ylabel=f"{kind.capitalize()} score")
    axis.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return figure


def _trace_figure(raw: Any, layers: dict[str, np.ndarray], names: list[str]) -> Figure:
    """Draw rows of signals; the last layer is black."""
    figure = Figure((8, 1 + 0.6 * len(names)), layout="constrained")
    axes = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for row, axis in enumerate(axes):
        for (label, data), color in zip(
            layers.items(), ["C3", "k"][-len(layers) :], strict=True
        ):
            axis.plot(raw.times, data[row], color, linewidth=0.6, label=label)
        axis.set_ylabel(
            names[row], rotation=0, ha="right", va="center", parse_math=False
        )
        axis.set(yticks=[], xlim=raw.times[[0, -1]])
    axis.set_xlabel("Time (s)")
    if len(layers) > 1:
        figure.legend(
            *axis.get_legend_handles_labels(), loc="outside upper right", ncols=2
        )
    return figure


def _add_signals(report: Any, ica: Any, raw: Any) -> None:
    middle = raw.times[-1] / 2
    start, stop = np.clip(
        [middle - _SECONDS_SHOWN / 2, middle + _SECONDS_SHOWN / 2], 0, 2 * middle
    )
    piece = mne.io.RawArray(raw.get_data(tmin=start, tmax=stop), raw.info)
    caption = (
        f"From second {start:.0f}, high-pass filtered. Each row has its own scale."
    )
    sources = ica.get_sources(piece).pick(ica.exclude[:_COMPONENTS_SHOWN])
    figure = _trace_figure(piece, {"source": sources.get_data()}, sources.ch_names)
    report.add_figure(figure, "Removed sources", caption=caption)
    before = piece.get_data(ica.ch_names)
    after = ica.apply(piece).get_data(ica.ch_names)
    share = (before - after).var(axis=1) / np.maximum(before.var(axis=1), 1e-300)
    rows = np.argsort(-share)[:_CHANNELS_SHOWN]
    layers = {"before": before[rows], "after": after[rows]}
    figure = _trace_figure(piece, layers, [ica.ch_names[row] for row in rows])
    report.add_figure(figure, "Channels that changed most", caption=caption)


def build_report(
    row: Record,
    ica: Any,
    filtered: Any,
    findings: Mapping[str, Finding],
    unchecked: Mapping[str, str],
) -> Any:
    """Return the report for one row of the summary."""
    report = mne.Report(title=f"ICA of {row['name']}", image_format="png")
    verdicts = [
        {
            "Check": kind,
            "Removed": [f"ICA{index:03}" for index in finding.components] or "none",
            "Why": f"A component goes if {finding.reason}.",
        }
        for kind, finding in findings.items()
    ]
    verdicts += [
        {"Check": kind, "Removed": "NOT CHECKED", "Why": reason}
        for kind, reason in unchecked.items()
    ]
    title = f"{len(ica.exclude)} of {ica.n_components_} components removed"
    report.add_html(as_html(verdicts), title)
    if row["warnings"]:
        report.add_html(as_html([{"Warning": x} for x in row["warnings"]]), "Warnings")

    mapped = _mne.has_positions(ica.info)
    for kind, finding in findings.items():
        section = kind.capitalize()
        report.add_figure(_score_figure(kind, finding), "Scores", section=section)
        if mapped and finding.components:
            maps = ica.plot_components(
                finding.components[:_COMPONENTS_SHOWN], show=False
            )
            report.add_figure(maps, "Maps", section=section)
    if ica.exclude:
        _add_signals(report, ica, filtered)
    if mapped:
        first = range(min(ica.n_components_, _COMPONENTS_SHOWN))
        maps = ica.plot_components(list(first), show=False)
        report.add_figure(maps, f"The {len(first)} largest components")
    told = {"status", "warnings", "not_checked", "removed", *findings, *unchecked}
    facts = [{"Item": key, "Value": row[key]} for key in row if key not in told]
    report.add_html(as_html(facts), "Settings and versions")
    return report
