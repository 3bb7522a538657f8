"""register(), and MNE's own tutorials under it."""

import pickle

import mne
import numpy as np
import pytest
from mne.decoding.csp import CSP as StockCSP
from numpy.testing import assert_allclose
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import ShuffleSplit, StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline

import mne_icaplus
from mne_icaplus import register, unregister
from mne_icaplus._solvers.csp import trials
from mne_icaplus._solvers.ica import moments
from mne_icaplus.benchmark._workloads import motor_imagery

from ..helpers import StockICA, assert_close, run_python
from ..test_package import assert_accepts_the_same

NAMES = [
    (mne.preprocessing, "ICA"),
    (mne.preprocessing, "read_ica"),
    (mne.preprocessing, "read_ica_eeglab"),
    (mne.preprocessing, "corrmap"),
    (mne.preprocessing, "infomax"),
    (mne.decoding, "CSP"),
    (mne.decoding, "read_csp"),
]


def current():
    return [getattr(module, name, None) for module, name in NAMES]


@pytest.fixture
def kernel_calls(monkeypatch):
    calls = []

    def watch(module, name):
        original = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *a: (calls.append(name), original(*a))[1]
        )

    watch(moments, "contrast_kernel")
    watch(trials, "add_grams")
    return calls


@pytest.mark.heavy
def test_importing_patches_nothing():
    code = """
import mne, mne_icaplus
[getattr(mne_icaplus, name) for name in mne_icaplus.__all__]
print(mne.preprocessing.ICA.__module__, mne.decoding.CSP.__module__)
"""
    assert run_python(code).split() == ["mne.preprocessing.ica", "mne.decoding.csp"]


def test_register_and_unregister():
    stock = current()
    unregister()
    with register():
        ours = current()
        assert all(each.__module__.startswith("mne_icaplus") for each in ours)
        with register():
            register()
        assert current() == ours
    assert current() == stock
    register()
    unregister()
    unregister()
    assert current() == stock
    for mine, theirs in zip(ours, stock, strict=True):
        if theirs is not None:
            assert_accepts_the_same(mine, theirs)


def test_objects_from_before_during_and_after(raw):
    from mne_icalabel.utils._checks import _validate_inst_and_ica

    def use(icas):
        for ica in icas:
            assert isinstance(ica, mne.preprocessing.ICA)
            _validate_inst_and_ica(raw, ica)
            assert type(pickle.loads(pickle.dumps(ica))) is type(ica)
            assert len(ica.plot_components([0]).axes[0].images) == 1
            assert ica.plot_overlay(raw, [0]).axes[0].lines

    icas = [StockICA(random_state=0).fit(raw)]
    with register():
        registered = mne.preprocessing.ICA
        icas += [cls(random_state=0).fit(raw) for cls in (registered, StockICA)]
        use(icas)
        assert isinstance(StockCSP(), mne.decoding.CSP)

        class Own(registered):
            pass

        assert isinstance(Own(), Own) and not isinstance(icas[1], Own)
    use(icas)
    assert isinstance(icas[1], mne_icaplus.ICA) and isinstance(icas[0], registered)


def both_ways(script, kernel_calls, kernel):
    """Run the same steps on stock MNE and under register()."""
    stock = script()
    assert not kernel_calls
    with register():
        ours = script()
    assert kernel in kernel_calls
    return ours, stock


def test_the_steps_of_the_ica_tutorial(eeglab, data_folder, kernel_calls, tmp_path):
    def script():
        from mne.preprocessing import ICA, corrmap, create_eog_epochs, read_ica

        raw = eeglab.copy().crop(0, 100)
        ica = ICA(n_components=15, max_iter="auto", random_state=97).fit(raw)
        explained = ica.get_explained_variance_ratio(raw, components=[0], ch_type="eeg")
        ica.plot_sources(raw, show_scrollbars=False)
        ica.plot_components()
        ica.plot_overlay(raw, exclude=[0], picks="eeg")
        ica.exclude, scores = ica.find_bads_eog(raw, "FPz")
        ica.plot_scores(scores)
        ica.plot_properties(raw, picks=ica.exclude[:1])
        ica.plot_sources(create_eog_epochs(raw, "FPz").average())
        mne.Report().add_ica(ica, "ICA", inst=None)
        ica.save(tmp_path / "a-ica.fif", overwrite=True)
        cleaned = read_ica(tmp_path / "a-ica.fif").apply(raw.copy()).get_data()

        runs = [motor_imagery(data_folder, [run]).filter(1, None) for run in (3, 4)]
        icas = [ICA(10, random_state=97).fit(run) for run in runs]
        blink = icas[0].find_bads_eog(runs[0], "Fpz", 2.0)[0][0]
        corrmap(icas, (0, blink), threshold=0.9, label="blink", plot=False)
        labels = [ica.exclude, *(each.labels_["blink"] for each in icas)]
        return labels, explained["eeg"], cleaned

    ours, stock = both_ways(script, kernel_calls, "contrast_kernel")
    assert ours[0] == stock[0] and all(ours[0])
    assert ours[1] == pytest.approx(stock[1])
    assert_close(ours[2], stock[2], 1e-6)


def hands_and_feet(data_folder):
    raw = motor_imagery(data_folder, [6, 10, 14]).drop_channels(["T9", "T10"])
    events, _ = mne.events_from_annotations(raw, {"T1": 0, "T2": 1})
    return raw.set_montage("biosemi64"), events


def test_the_steps_of_the_motor_imagery_example(data_folder, kernel_calls):
    raw, events = hands_and_feet(data_folder)
    raw.set_eeg_reference(projection=True).filter(7, 30)
    epochs = mne.Epochs(raw, events, tmin=-1, tmax=4, baseline=None, preload=True)
    X, y = epochs.get_data(), epochs.events[:, 2]
    training = epochs.copy().crop(1, 2).get_data()

    def script():
        from mne.decoding import CSP, get_spatial_filter_from_estimator

        csp, lda = (
            CSP(4, reg=None, log=True, norm_trace=False),
            LinearDiscriminantAnalysis(),
        )
        splits = ShuffleSplit(3, test_size=0.2, random_state=42)
        scores = cross_val_score(make_pipeline(csp, lda), training, y, cv=splits)
        lda.fit(csp.fit_transform(training, y), y)
        spatial = get_spatial_filter_from_estimator(csp, info=epochs.info)
        spatial.plot_scree()
        spatial.plot_patterns(components=np.arange(4))
        windows = (X[:, :, start : start + 80] for start in range(0, 700, 100))
        return [*scores, *(lda.score(csp.transform(each), y) for each in windows)]

    assert_allclose(*both_ways(script, kernel_calls, "add_grams"))


def test_the_steps_of_the_time_frequency_example(data_folder, kernel_calls):
    raw, events = hands_and_feet(data_folder)

    def script():
        from mne.decoding import CSP

        decoder = make_pipeline(CSP(4, log=True), LinearDiscriminantAnalysis())
        folds, scores = StratifiedKFold(3, shuffle=True, random_state=42), []
        for band in [(8, 12), (12, 20)]:
            epochs = mne.Epochs(
                raw.copy().filter(*band), events, None, 0, 2, None
            ).load_data()
            for start in (0, 1):
                X, y = epochs.get_data(tmin=start, tmax=start + 1), epochs.events[:, 2]
                scores.append(
                    cross_val_score(decoder, X, y, scoring="roc_auc", cv=folds)
                )
        return scores

    assert_allclose(*both_ways(script, kernel_calls, "add_grams"))
