"""find_bads, score_sources, detect_artifacts and ICLabel."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_icaplus import ICA

from ..helpers import add_channel, as_container, as_raw, as_stock, fit_both


@pytest.fixture
def artifacts(rng):
    """Sixteen channels with a blink and a heartbeat, and an ICA of them."""
    times = np.arange(12_000) / 200
    sources = rng.laplace(size=(16, len(times)))
    sources[0] = 9 * np.exp(-(((times % 3.07 - 1) / 0.1) ** 2))
    sources[1] = 9 * np.exp(-(((times % 0.83 - 0.4) / 0.02) ** 2))
    sources[:2] += 0.2 * rng.standard_normal((2, len(times)))
    raw = as_raw(1e-5 * rng.standard_normal((16, 16)) @ sources, 200.0)
    noise = 0.05 * rng.standard_normal((2, len(times)))
    add_channel(raw, "EOG", "eog", 1e-4 * (sources[0] + noise[0]))
    add_channel(raw, "ECG", "ecg", 1e-4 * (sources[1] + noise[1]))
    raw.set_annotations(mne.Annotations(20, 2, "BAD_jump"))
    return raw, ICA(random_state=0).fit(raw)


@pytest.mark.parametrize(
    "label, options, count",
    [
        ("eog", {}, 1),
        ("eog", dict(ch_name=["EOG", "ECG"], measure="correlation", threshold=0.8), 2),
        ("eog", dict(start=5.0, stop=50.0, reject_by_annotation=False), 1),
        ("ecg", {}, 1),
        ("ecg", dict(method="correlation"), 1),
        ("muscle", dict(threshold=0.0), 16),
    ],
)
def test_find_bads_equal_mne(artifacts, label, options, count):
    raw, ica = artifacts
    stock = as_stock(ica)
    expected = getattr(stock, f"find_bads_{label}")(raw, **options)
    shuffled = raw.copy().reorder_channels(raw.ch_names[::-1])
    indices, scores = getattr(ica, f"find_bads_{label}")(shuffled, **options)
    assert indices == expected[0]
    assert len(indices) == count
    assert ica.labels_ == stock.labels_
    assert_allclose(scores, expected[1], atol=1e-9)
    assert np.array_equal(ica.scores_[label], scores)


@pytest.mark.parametrize("kind", ["raw", "epochs", "evoked"])
def test_score_sources_equals_mne(artifacts, kind):
    raw, ica = artifacts
    inst = as_container(raw, kind)
    for options in (dict(target="EOG"), dict(score_func=stats.skew)):
        expected = as_stock(ica).score_sources(inst, **options)
        assert_allclose(ica.score_sources(inst, **options), expected, atol=1e-9)


def test_a_z_score_that_cannot_be_reached(raw):
    ica = ICA(rng=0).fit(raw)
    add_channel(raw, "EOG", "eog", ica.get_sources(raw).get_data(2))
    add_channel(raw, "ECG", "ecg", raw.get_data("EOG"))
    with pytest.warns(RuntimeWarning, match='measure="correlation"'):
        assert ica.find_bads_eog(raw)[0] == []
    with pytest.warns(RuntimeWarning, match='measure="correlation"'):
        assert ica.find_bads_ecg(raw, method="correlation")[0] == []
    assert ica.find_bads_eog(raw, measure="correlation", threshold=0.9)[0] == [2]


@pytest.mark.parametrize(
    "name, options", [("EOG", {}), ("ECG", {}), ("ECG", dict(method="correlation"))]
)
def test_unusable_channels(artifacts, name, options):
    raw, ica = artifacts
    find = getattr(ica, f"find_bads_{name.lower()}")
    raw.info["bads"] = [name]
    with pytest.raises(RuntimeError, match=f"bads.*'{name}'"):
        find(raw, **options)
    raw.info["bads"] = []
    for value, problem in [(0, "is flat"), (3e-5, "is flat"), (np.nan, "holds NaN")]:
        raw[name, :] = value
        with pytest.raises(ValueError, match=f"'{name}' {problem}"):
            find(raw, **options)
    assert (ica.labels_, ica.scores_) == ({}, {})


def test_nan_in_the_data_gives_no_scores(artifacts):
    raw, ica = artifacts
    raw[0, 4100] = np.nan
    assert len(ica.find_bads_eog(raw)[0]) == 1
    labels = dict(ica.labels_)
    with pytest.raises(ValueError, match="NaN"):
        ica.find_bads_eog(raw, reject_by_annotation=False)
    assert ica.labels_ == labels


def test_detect_artifacts(artifacts):
    raw, ica = artifacts
    (blink,), (beat,) = ica.find_bads_eog(raw)[0], ica.find_bads_ecg(raw)[0]
    sources = ica.get_sources(raw).get_data(reject_by_annotation="omit")
    by_kurtosis = np.argsort(-abs(stats.kurtosis(sources, axis=1))).tolist()
    by_skew = np.argsort(-abs(stats.skew(sources, axis=1))).tolist()
    off = dict(skew_criterion=None, kurt_criterion=None, var_criterion=None)

    def detect(**options):
        return ica.copy().detect_artifacts(raw, **off | options).exclude

    assert detect(ecg_ch="ECG", eog_ch=["EOG", "ECG"]) == [beat, blink]
    assert detect(
        eog_ch=raw.get_data("EOG", 0, 999)[0], stop_find=999, eog_criterion=0.9
    ) == [blink]
    assert detect(kurt_criterion=range(3)) == by_kurtosis[:3]
    assert detect(skew_criterion=slice(1, 3)) == by_skew[1:3]
    assert detect(kurt_criterion=-1) == by_kurtosis[-1:]
    node = ("lock", "ECG", "pearsonr", 0.5)
    assert detect(add_nodes=node) == detect(add_nodes=[node]) == [beat]
    ica.exclude = [7]
    assert ica.detect_artifacts(raw) is ica
    assert ica.exclude[0] == 7
    assert {by_skew[0], by_kurtosis[0]} <= set(ica.exclude)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The provided Raw instance is not filtered between")
def test_iclabel_gives_the_same_labels(eeglab):
    from mne_icalabel import label_components

    raw = eeglab.copy().set_eeg_reference()
    options = dict(n_components=15, method="infomax", fit_params=dict(extended=True))
    ours, stock = (
        label_components(raw, x, "iclabel") for x in fit_both(raw, **options)
    )
    assert ours["labels"] == stock["labels"]
    assert {"brain", "eye blink"} <= set(ours["labels"])
    assert_allclose(ours["y_pred_proba"], stock["y_pred_proba"], atol=1e-4)
