"""corrmap and match_components."""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne.preprocessing import corrmap as stock_corrmap
from numpy.testing import assert_allclose

from mne_icaplus import ICA, corrmap, match_components
from mne_icaplus.benchmark._workloads import motor_imagery

from ..helpers import as_raw, as_stock, mixture
from ..test_package import assert_accepts_the_same

MAPS = np.random.default_rng(1).standard_normal((12, 12))


def subject(seed, rows=slice(None)):
    """Every subject has nearly the same maps."""
    rng = np.random.default_rng(seed)
    mixing = MAPS + 0.15 * rng.standard_normal(MAPS.shape)
    raw = as_raw(1e-5 * mixing @ rng.laplace(size=(12, 3000)))
    raw.reorder_channels(np.array(raw.ch_names)[rows].tolist())
    return ICA(method="picard", random_state=0).fit(raw)


@pytest.fixture(scope="module")
def fitted():
    return [subject(seed) for seed in range(4)]


@pytest.fixture
def icas(fitted):
    return deepcopy(fitted)


@pytest.fixture(scope="module")
def real_icas(data_folder):
    runs = (motor_imagery(data_folder, [run]).filter(1, None) for run in range(3, 9))
    return [ICA(20, method="picard", random_state=0).fit(raw) for raw in runs]


def labels(function, icas, *args, **options):
    icas = deepcopy(icas)
    function(icas, *args, label="x", plot=False, **options)
    return [ica.labels_["x"] for ica in icas]


def test_signature():
    assert_accepts_the_same(corrmap, stock_corrmap)


@pytest.mark.parametrize("threshold", ["auto", [0.7, 0.9], 0.8, 0.3, 2.0, [0.9, 1.5]])
def test_real_labels_equal_mnes(real_icas, threshold):
    mixed = [*map(as_stock, real_icas[:2]), *real_icas[2:]]
    for template in [(0, 0), (2, 5), (-1, 11), real_icas[1].get_components()[:, 3]]:
        expected = labels(stock_corrmap, mixed, template, threshold)
        assert labels(corrmap, mixed, template, threshold) == expected


def test_labels_are_added_to(icas):
    icas[0].labels_["x"], icas[1].labels_["x"] = [11, 2], [9]
    assert labels(corrmap, icas, (0, 2)) == labels(stock_corrmap, icas, (0, 2))


@pytest.mark.parametrize("template", [(1, 3), MAPS[:, 0]])
def test_figures_equal_mnes(icas, template):
    figures = [f(icas, template, 0.9, "blink") for f in (corrmap, stock_corrmap)]
    for ours, stock in zip(*figures, strict=True):
        assert ours.get_suptitle() == stock.get_suptitle()
        for first, second in zip(ours.axes, stock.axes, strict=True):
            assert first.get_title() == second.get_title()
            assert_allclose(
                *([x.get_array() for x in a.images] for a in (first, second))
            )


@given(st.permutations(range(12)))
def test_channels_go_by_name(fitted, order):
    moved = deepcopy(fitted[1])
    moved.ch_names = [moved.ch_names[row] for row in order]
    moved.pca_components_ = moved.pca_components_[:, order]
    expected = labels(corrmap, fitted, (1, 0), 0.9)
    assert labels(corrmap, [fitted[0], moved, *fitted[2:]], (1, 0), 0.9) == expected


def test_a_missing_channel(icas):
    icas[3] = subject(3, slice(None, 0, -1))
    with pytest.raises(ValueError, match=r"'Fp1'.*icas\[3\].*on_mismatch='intersect'"):
        corrmap(icas, (0, 0), plot=False)
    template = icas[0].get_components()[:, 0]
    for each in [(0, 0), template, template[1:]]:
        assert all(labels(corrmap, icas, each, 0.85, on_mismatch="intersect"))
    _, matches = corrmap(icas, template, 0.85, "x", on_mismatch="intersect")
    own = icas[3].plot_components(icas[3].labels_["x"])
    images = [[a.images[0] for a in f.axes if a.images][-1] for f in (matches, own)]
    assert np.ma.corrcoef(*(x.get_array().ravel() for x in images))[0, 1] > 0.999


@pytest.mark.parametrize("label", [None, False])
def test_dry_run(icas, label):
    assert len(corrmap(icas, (0, 0), label=label)) == 2
    assert [ica.labels_ for ica in icas] == [{}] * 4


def test_lists_arrays_and_two_channels(icas):
    expected = labels(stock_corrmap, icas, MAPS[:, 2], [0.8, 0.9])
    assert labels(corrmap, icas, MAPS[:, 2].tolist(), np.array([0.8, 0.9])) == expected
    pair = [ICA(random_state=0).fit(mixture(2, seed=seed)) for seed in range(2)]
    assert labels(corrmap, pair, np.array([0.3, -1.0])) == [[0, 1], [0, 1]]


@pytest.mark.parametrize(
    "change, error, message",
    [
        (
            dict(template=np.arange(12.0), threshold=0.99),
            RuntimeError,
            "best corr.* 0.",
        ),
        (dict(threshold=50), RuntimeError, "best correlation is 1.000"),
        (dict(template=(4, 0)), ValueError, "only 4 ICAs"),
        (dict(template=(0, 12)), ValueError, "has only 12"),
        (dict(template=np.ones(12)), ValueError, "constant"),
        (dict(template=np.full(12, np.nan)), ValueError, "NaN"),
        (dict(template=np.arange(5.0)), ValueError, "each of the 12"),
        (dict(threshold="best"), ValueError, "threshold must"),
        (dict(threshold=np.nan), ValueError, "threshold must"),
        (dict(icas=[]), ValueError, "empty"),
        (dict(icas=[ICA()]), RuntimeError, "not fitted"),
        (dict(icas=[None]), TypeError, "ICA"),
        (dict(ch_type="mag"), (ValueError, RuntimeError), None),
    ],
)
def test_errors_change_no_label(icas, change, error, message):
    with pytest.raises(error, match=message):
        corrmap(**dict(icas=icas, template=(0, 0), label="x") | change)
    assert [ica.labels_ for ica in icas] == [{}] * 4


def test_match_components(icas):
    templates = {"blink": (0, 1), "heart": -MAPS[:, 4]}
    result = match_components(icas, templates, 0.9)
    assert [ica.labels_ for ica in icas] == [{}] * 4
    matches, final = (pd.DataFrame(result[key]) for key in ("matches", "templates"))
    assert final.index.tolist() == icas[0].ch_names
    for label, template in templates.items():
        rows = matches[matches.label == label]
        assert [[x] for x in rows.component] == labels(
            stock_corrmap, icas, template, 0.9
        )
        for row in rows.itertuples():
            own = icas[row.subject].get_components()[:, row.component]
            r = np.corrcoef(own, final[label])[0, 1]
            assert row.polarity * row.correlation == pytest.approx(r)
    for again in (result["templates"], dict(final[::-1])):
        found = pd.DataFrame(match_components(icas, again, 0.9)["matches"])
        assert found.component.equals(matches.component)
