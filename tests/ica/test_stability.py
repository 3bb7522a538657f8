"""The stability index."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_icaplus import ICA, read_ica
from mne_icaplus.benchmark._workloads import SOLVERS

from ..helpers import as_container, as_raw, as_stock, mixture

unconverged = pytest.mark.filterwarnings("ignore:.*did not converge")


@unconverged
@pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_laplace_scores_above_gaussian(solver, seed):
    rng = np.random.default_rng(seed)
    sources = np.vstack([rng.laplace(size=(4, 4000)), rng.standard_normal((3, 4000))])
    raw = as_raw(1e-5 * (np.eye(7) + 0.3 * rng.standard_normal((7, 7))) @ sources)
    ica = ICA(random_state=seed, **solver).fit(raw)
    stability = ica.estimate_stability(raw, 6, random_state=seed)
    likeness = np.corrcoef(ica.get_sources(raw).get_data(), sources[:4])[:7, 7:]
    laplace = abs(likeness).max(axis=1) > 0.9
    assert laplace.sum() == 4
    assert 1 >= stability[laplace].min() > stability[~laplace].max() >= 0


@pytest.mark.slow
@unconverged
@pytest.mark.parametrize("recording, channel", [("motor", "Fp1"), ("eeglab", "FPz")])
def test_the_blink_is_among_the_most_stable(recording, channel, request):
    raw = request.getfixturevalue(recording)
    ica = ICA(30, random_state=0).fit(raw)
    blink = np.argmax(abs(ica.score_sources(raw, channel)))
    assert blink in np.argsort(ica.estimate_stability(raw, 10))[-3:]


def test_is_seeded_saved_and_changes_nothing(raw, ica, tmp_path):
    unmixing, ica.exclude = ica.unmixing_matrix_.copy(), [1]
    first = ica.estimate_stability(raw, 4)
    assert np.array_equal(ica.unmixing_matrix_, unmixing) and ica.exclude == [1]
    ica.save(tmp_path / "a-ica.fif")
    back = read_ica(tmp_path / "a-ica.fif")
    assert np.array_equal(back.stability_, first)
    assert_allclose(back.estimate_stability(raw, 4, n_jobs=2), first, 1e-9)
    for seed in (1, np.random.RandomState(0), np.random.default_rng(1)):
        assert not np.allclose(ica.estimate_stability(raw, 4, random_state=seed), first)
    assert ica.estimate_stability(raw, 4, bootstrap=False).min() > first.max()
    ica.exclude = []
    assert not hasattr(ica.fit(raw), "stability_")


@pytest.mark.parametrize("kind", ["raw", "epochs"])
def test_uses_the_samples_of_the_fit(raw, kind):
    raw[:, 1000:1100] = np.nan
    raw.set_annotations(mne.Annotations(10, 1, "BAD"))
    inst = as_container(raw, kind)
    ica = ICA(random_state=0).fit(inst, decim=2)
    inst.reorder_channels(inst.ch_names[::-1])
    assert ica.estimate_stability(inst, 3, block_length=0.5).min() > 0.7
    with pytest.raises(ValueError, match="not the data"):
        ica.estimate_stability(ica.apply(inst, exclude=[0]))


def test_a_stock_file_lacks_the_selection(raw, tmp_path):
    as_stock(ICA(random_state=0).fit(raw, decim=2)).save(tmp_path / "a-ica.fif")
    with pytest.warns(RuntimeWarning, match="does not hold decim"):
        assert read_ica(tmp_path / "a-ica.fif").estimate_stability(raw, 2).min() > 0.7


def test_wrong_calls(raw, ica):
    with pytest.raises(RuntimeError, match="No fit"):
        ICA().estimate_stability(raw)
    with pytest.raises(RuntimeError, match="estimate_stability"):
        ica.plot_stability()
    for options in (dict(n_runs=0), dict(block_length=30)):
        with pytest.raises(ValueError, match=next(iter(options))):
            ica.estimate_stability(raw, **options)
    ica.max_iter = 1
    with pytest.warns(RuntimeWarning, match="2 of the 2 runs did not converge"):
        ica.estimate_stability(raw, 2)


@pytest.mark.parametrize("positions", [True, False])
def test_plot(positions):
    raw = mixture() if positions else mixture().set_montage(None)
    ica = ICA(random_state=0).fit(raw)
    stability = ica.estimate_stability(raw, 2)
    bars, *maps = ica.plot_stability().axes
    assert [bar.get_width() for bar in bars.patches] == sorted(stability, reverse=True)
    assert len(maps) == 6 * positions
    for axis in ica.plot_stability([4]).axes[1:]:
        assert axis.get_title() == f"ICA004\n{stability[4]:.2f}"
        expected = ica.plot_components(4).axes[0].images[0].get_array()
        assert_allclose(axis.images[0].get_array(), expected)
