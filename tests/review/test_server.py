import json
import shutil

import mne
import pytest

from mne_icaplus._study.clean.task import Cleaning, recorded_job
from mne_icaplus._study.layouts import Flat
from mne_icaplus._study.review.app import ReviewApp
from mne_icaplus._study.review.session import ReviewSession

from ..helpers import ROOT, edit_table
from .helpers import blink_size, clean_study, judge, request, row_of, save, table_of

PAGE = "a_raw-report.html"


def test_guards(out, serve):
    server, before = serve(out), table_of(out)
    (out.parent / "b-report.html").write_text("private")
    (out / "b-report.html").symlink_to(out.parent / "b-report.html")
    assert server.server_address[0] == "127.0.0.1" and server.token != serve(out).token
    assert request(server, "clean-index.html")[0] == 200
    for wrong in (
        {"token": ""},
        {"token": server.token[:-1]},
        {"Host": "other.invalid"},
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
    ):
        assert request(server, PAGE, **wrong)[0] == 403
        assert request(server, PAGE, "", **wrong)[0] == 403
    assert request(server, PAGE, "", Origin=None)[0] == 403
    for page in (
        "../b-report.html",
        "%2e%2e%2fb-report.html",
        "b-report.html",
        "a_raw-ica.fif",
        "%00",
    ):
        assert request(server, page)[0] == 404
    for body in ("", "{", "[]", {"component": 0, "bad": False}):
        assert request(server, PAGE, body)[0] == 400
    assert request(server, PAGE, "", **{"Content-Length": "5000"})[0] == 400
    for verdict, cause in [
        (dict(component=99, bad=True), "no component 99"),
        (dict(component=0, bad="no"), "not a verdict"),
        (dict(component=0, bad=False, fit="0"), "earlier fit"),
        (dict(channel="Fp1", bad=True), "needs a new fit"),
        (dict(channel="X", bad=True, refit=True), "no channel 'X'"),
    ]:
        status, text = judge(server, **verdict)
        assert status == 400 and cause in text
    assert table_of(out) == before


@pytest.mark.heavy
def test_a_session_is_reviewed_once_and_failures_stay_listed(out, serve):
    (out.parent / "in/broken.edf").write_text("?")
    clean_study(out.parent, "in/[ac]_raw.fif", fit_by="folder")
    clean_study(out.parent, "in/broken.edf")
    server, eye, before = serve(out), row_of(out)["eye"][0], blink_size(out)
    assert judge(server, "c_raw", component=eye, bad=False)[0] == 200
    assert eye not in table_of(out).bad and table_of(out) == table_of(out, "c_raw")
    assert "you marked it as good" in request(server, PAGE)[1]
    server.app.close()
    assert blink_size(out) > 2 * before and row_of(out)["reviewed"]
    assert "broken" in (out / "clean-summary.csv").read_text("utf-8")


def test_the_page_shows_a_removal_that_was_learned_from_all_runs(out):
    clean_study(out.parent, "in/[ac]_raw.fif", fit_by="folder")
    session = ReviewSession(recorded_job(out, "a_raw", Flat()))
    session.report("a_raw")  # Before the other run has been read.
    session.judge_component(max(set(range(8)) - set(row_of(out)["removed"])), "slow")
    page = session.report("a_raw")[0]
    (row, _) = clean_study(out.parent, "in/[ac]_raw.fif", fit_by="folder")
    assert "you marked it as bad" in page and "learned from these data" not in page
    assert session._result("a_raw").summary["alpha_after"] == pytest.approx(
        row["alpha_after"], rel=1e-9
    )


@pytest.mark.heavy
def test_verdicts_carried_to_a_new_fit_need_another_look(out, serve):
    server = serve(out)
    judge(server, component=row_of(out)["eye"][0], bad=False)
    channel = mne.io.read_info(out / "a_raw-clean_raw.fif")["ch_names"][-1]
    assert judge(server, channel=channel, bad=True, refit=True)[0] == 200
    assert "Look again" in request(server, PAGE)[1]
    assert ">reviewed</td>" not in request(server, "")[1]
    judge(server, reviewed=True)
    assert "Look again" not in request(server, PAGE)[1]
    assert ">reviewed</td>" in request(server, "")[1]


def test_writing_the_files_overwrites_no_newer_verdict(out, monkeypatch):
    clean_study(out.parent, fit_by="folder")
    tables, work = sorted(out.glob("*-components.tsv")), Cleaning.compute
    edit_table(tables[0], {3: True}, {})  # So the other table is out of date.

    def with_a_verdict_meanwhile(task, job):
        done = work(task, job)
        for table in tables:
            edit_table(table, {3: True, 4: True}, {})
        return done

    monkeypatch.setattr(Cleaning, "compute", with_a_verdict_meanwhile)
    rows = recorded_job(out, "a_raw", Flat()).run()
    assert [row["status"] for row in rows] == ["done", "done"]
    assert {3, 4} <= set(table_of(out).bad) & set(table_of(out, "c_raw").bad)


@pytest.mark.heavy
def test_an_edit_in_a_spreadsheet_meanwhile_counts(out, serve):
    server, bad = serve(out), table_of(out).bad
    request(server, PAGE)
    edit_table(out / "a_raw-components.tsv", {3: True}, {})
    judge(server, component=4, bad=True)
    assert f"{len(bad) + 2} of 8 components removed" in request(server, PAGE)[1]


def test_a_recording_that_is_gone_or_changed(out, serve):
    record = json.loads((path := out / "a_raw-clean.json").read_text())
    record["row"]["input"], record["folder"] = "/gone/in/a_raw.fif", "/gone/out"
    path.write_text(json.dumps(record))
    assert recorded_job(out, "a_raw", Flat()).file == out.parent / "in/a_raw.fif"
    server = serve(out)
    shutil.rmtree(out.parent / "in")
    assert "is missing. Run `mne-icaplus clean`" in request(server, PAGE)[1]
    save(out.parent / "in/a_raw.fif", seed=5)
    assert "has changed" in request(server, PAGE)[1]


def test_folders_that_cannot_be_reviewed(tmp_path):
    with pytest.raises(ValueError, match="no cleaned recordings"):
        ReviewApp(tmp_path / "none")
    shutil.copy(ROOT / "tests/data/format1-clean.json", tmp_path)
    with pytest.raises(ValueError, match=r"earlier release\. Run `mne-icaplus clean`"):
        ReviewApp(tmp_path)
