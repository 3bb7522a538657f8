import html
import re
import shlex

import mne
import pytest

from mne_icaplus._cli.arguments import make_parser
from mne_icaplus._study.tags import tag_of
from mne_icaplus.cleaning.notices import _TEXTS

from ..cleaning.helpers import CAP, blinking, brain, clean, humming
from .helpers import clean_study, save


def read(out, name):
    return (out / name).read_text("utf-8")


def test_every_component_is_shown_with_one_reason():
    result = clean(blinking(brain(CAP, 40, 128)), max_iter=60)
    page, count = result.to_html(notes={1: "<i>"}), result.ica.n_components_
    for part in ('"Topomap"', '"Spectrum at', "ICLabel: ", "Reason: "):
        assert page.count(part) == count
    assert page.count('"Time course at') == 2 * count  # For wide and narrow windows.
    shares = list(map(float, re.findall(r"([\d.]+)% of the variance", page)))
    assert len(shares) == count and 50 < sum(shares) < 110
    assert '"Traces, ' in page and mne.__version__ in page and "&lt;i&gt;" in page
    removed = [x["reason"] for x in result.components if x["removed"]]
    assert removed and not any("ICLabel" in x and "blinks" in x for x in removed)


def test_links_follow_a_later_addition_and_a_rerun(out):
    def neighbours(name):
        found = re.findall(
            r'href="./(\w+)_raw-report.html" rel="(\w+)"',
            read(out, f"{name}_raw-report.html"),
        )
        return {relation: other for other, relation in found}

    clean_study(out.parent)
    assert neighbours("a") == {"next": "c"}
    clean_study(out.parent, save(out.parent / "in/b_raw.fif"))
    assert {row["status"] for row in clean_study(out.parent)} == {"skipped"}
    clean_study(out.parent, "in/b_raw.fif", seed=2)
    assert [neighbours(x) for x in "abc"] == [
        {"next": "b"},
        {"prev": "a", "next": "c"},
        {"prev": "b"},
    ]


def test_the_command_has_the_settings_that_are_not_the_default(out):
    clean_study(out.parent, "in/a_raw.fif", seed=2, mains=False, eog="Fp1")
    (command,) = re.findall("<pre>(.*)</pre>", read(out, "a_raw-report.html"))
    words = shlex.split(html.unescape(command))
    assert make_parser().parse_args(words[1:]).files == [
        str(out.parent / "in/a_raw.fif")
    ]
    assert " ".join(words[5:]) == "--eog Fp1 --max-iter 60 --seed 2 --no-mains"


def test_the_index_shows_names_and_what_was_not_checked(tmp_path):
    names = ["被试", "Mu\N{COMBINING DIAERESIS}ller", "हिंदी"]
    for name in names:
        save(tmp_path / f"in/{name}_raw.fif")
    clean_study(tmp_path, report=False)
    page = read(tmp_path / "out", "clean-index.html")
    assert all(f"<td>{name}_raw.fif</td>" in page for name in names)
    assert page.count("<p>Not checked, muscle") == 3


def test_recordings_are_shown_by_their_paths_and_the_failed_come_first(tmp_path):
    for seed, name in enumerate(("sub-01", "sub-02")):
        save(tmp_path / f"in/{name}/rest_raw.fif", seed)
    (tmp_path / "in/zero.edf").write_bytes(b"0" * 300)
    rows = clean_study(tmp_path)
    names = re.findall(
        r"<tr><td>(?:<a [^>]*>)?([^<]+)", read(tmp_path / "out", "clean-index.html")
    )
    assert names == ["zero.edf", "sub-01/rest_raw.fif", "sub-02/rest_raw.fif"]
    report = read(tmp_path / "out", f"{rows[1]['name']}-report.html")
    assert "<h1>Cleaning of sub-02/rest_raw.fif</h1>" in report


def test_a_report_starts_with_what_was_done(tmp_path):
    raw = humming(blinking(brain(CAP, 40, 200)))
    raw[3] = 0
    raw[:, 4000:4100] = raw.get_data()[:, 4000:4100] * 60
    raw.save(tmp_path / "rest_raw.fif")
    raw = mne.io.read_raw_fif(tmp_path / "rest_raw.fif")
    clean(raw, max_iter=60, bursts="mark").save_report(tmp_path / "report.html")
    page = read(tmp_path, "report.html")
    assert "<h1>Cleaning of rest_raw.fif</h1>" in page
    steps = dict(re.findall(r"<li><b>([^<]+): </b>([^<]+)", page))
    assert list(steps)[:3] == ["Line noise", "Bad channels", "Bursts"]
    assert "50.0 Hz" in steps["Line noise"] and "BAD_burst" in steps["Bursts"]
    assert steps["Bad channels"].startswith(f"{raw.ch_names[3]} marked as bad")
    assert "■ left out" in page


def test_epochs_are_shown_by_number_and_with_their_response():
    raw = blinking(brain(CAP, 90, 128))
    events = mne.make_fixed_length_events(raw, start=1, stop=87, duration=2)
    epochs = mne.Epochs(raw, events, {"tone": 1}, -0.5, 1.4, preload=True)
    page = clean(epochs, max_iter=60).to_html()
    assert re.search(r"Time from the event \(s\), in epoch \d+", page)
    assert f", {len(epochs)} trials" in page and "Response to tone at" in page


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("signal_lost", "brain signal"),
        ("foreign", "brain signal"),
        ("foreign_beats", "brain signal"),
        ("response_lost", "evoked response"),
        ("overlap", "evoked response"),
        ("line_remains", "line noise remains"),
        ("power_rose", "noise spread"),
        ("unconverged", "not converged"),
        ("refused", "removal refused"),
    ],
)
def test_a_warning_has_its_tag(code, expected):
    assert tag_of(_TEXTS[code]) == expected
