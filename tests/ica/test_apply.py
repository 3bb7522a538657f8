"""apply, get_sources and the matrices in sensor units."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_icaplus import ICA

from ..helpers import (
    CONTAINERS,
    add_channel,
    as_container,
    as_stock,
    assert_close,
    mixture,
)

every_container = pytest.mark.parametrize("kind", CONTAINERS)


def cleaned(ica, inst, **options):
    return ica.apply(inst.copy(), **options).get_data()


@every_container
@pytest.mark.parametrize(
    "options",
    [
        dict(),
        dict(exclude=[0, 3]),
        dict(include=[1, 2], exclude=[1]),
        dict(include=[], exclude=[2]),
        dict(exclude=[1], n_pca_components=5),
        dict(n_pca_components=0),
        dict(n_pca_components=0.99),
    ],
)
def test_apply_equals_mne(raw, kind, options):
    add_channel(raw, "STI", "stim", np.arange(4000))
    raw.reorder_channels([*raw.ch_names[:3], "STI", *raw.ch_names[3:6]])
    ica, inst = ICA(4, random_state=0).fit(raw), as_container(raw, kind)
    ica.exclude = [1] if options else []
    assert_close(cleaned(ica, inst, **options), cleaned(as_stock(ica), inst, **options))


@pytest.mark.parametrize("with_cov", [False, True])
@pytest.mark.filterwarnings("ignore:No average EEG reference")
def test_apply_equals_mne_with_projectors(meg_and_eeg, with_cov):
    raw = meg_and_eeg.copy().apply_proj()
    cov = mne.make_ad_hoc_cov(raw.info) if with_cov else None
    ica = ICA(6, noise_cov=cov, method="picard", rng=0).fit(raw)
    stock = as_stock(ica)
    options = dict(exclude=[0, 2], start=0.5, stop=900)
    assert_close(cleaned(ica, raw, **options), cleaned(stock, raw, **options))
    assert_close(*(cleaned(each, meg_and_eeg, **options) for each in (ica, stock)))


def test_apply_is_in_place_and_minds_the_baseline(raw, ica):
    epochs = as_container(raw, "epochs").apply_baseline((0, 0.5))
    data = epochs.get_data()
    with pytest.raises(ValueError, match="baseline-corrected"):
        ica.apply(epochs, exclude=[0], on_baseline="raise")
    assert np.array_equal(epochs.get_data(), data)
    with pytest.warns(RuntimeWarning, match="baseline-corrected"):
        ica.apply(epochs.copy())
    expected = cleaned(as_stock(ica), epochs, exclude=[0], on_baseline="reapply")
    assert ica.apply(epochs, exclude=[0], on_baseline="reapply") is epochs
    assert_close(epochs.get_data(), expected)


@given(order=st.permutations(range(6)), kind=st.sampled_from(CONTAINERS))
def test_channels_go_by_name(order, kind):
    raw = mixture()
    ica, inst = ICA(random_state=0).fit(raw), as_container(raw, kind)
    shuffled = inst.copy().reorder_channels([raw.ch_names[row] for row in order])
    expected = cleaned(ica, inst, exclude=[0])[..., order, :]
    assert np.array_equal(cleaned(ica, shuffled, exclude=[0]), expected)
    sources = [ica.get_sources(each).get_data() for each in (shuffled, inst)]
    assert_close(*sources, 1e-13)
    ratios = [
        ica.get_explained_variance_ratio(x, components=1) for x in (shuffled, inst)
    ]
    assert ratios[0] == pytest.approx(ratios[1])


@given(
    n_channels=st.integers(3, 9),
    n_components=st.sampled_from([2, None]),
    seed=st.integers(0, 999),
    kind=st.sampled_from(CONTAINERS),
)
def test_nothing_excluded_changes_nothing(n_channels, n_components, seed, kind):
    ica = ICA(n_components, method="picard", rng=seed).fit(
        mixture(n_channels, seed=seed)
    )
    other = as_container(mixture(n_channels, seed=seed + 1), kind)
    assert np.array_equal(cleaned(ica, other), other.get_data())


@every_container
def test_missing_channel(raw, ica, kind):
    inst = as_container(raw, kind).drop_channels("F7")
    data = inst.get_data()
    for method in (ica.apply, ica.get_sources, ica.score_sources, ica.find_bads_muscle):
        with pytest.raises(ValueError, match=r"lack 1 of the channels.*'F7'"):
            method(inst)
    assert np.array_equal(inst.get_data(), data)


@pytest.mark.parametrize(
    "wrong",
    [[99], [-1], [0.5], ["ICA006"], ["Fp1"], [True, False], [1, True], [np.nan]],
)
def test_components_that_do_not_exist(raw, ica, wrong, tmp_path):
    for argument in ("include", "exclude"):
        with pytest.raises(ValueError, match=argument):
            ica.apply(raw, **{argument: wrong})
    with pytest.raises(ValueError, match="exclude"):
        ica.exclude = wrong
    ica.exclude.extend(wrong)
    for use in (ica.apply, ica.get_sources, ica.plot_sources, ica.plot_overlay):
        with pytest.raises(ValueError, match="exclude"):
            use(raw)
    with pytest.raises(ValueError, match="exclude"):
        ica.save(tmp_path / "a-ica.fif")


@pytest.mark.parametrize(
    "three", [3, "ICA003", ["ICA003"], (3,), {3}, np.array([3.0]), np.arange(6) == 3]
)
def test_ways_to_name_a_component(raw, ica, three):
    stock = as_stock(ica)
    assert_close(cleaned(ica, raw, exclude=three), cleaned(stock, raw, exclude=[3]))
    assert_close(cleaned(ica, raw, include=three), cleaned(stock, raw, include=[3]))
    assert ica.get_explained_variance_ratio(raw, components=three) == pytest.approx(
        stock.get_explained_variance_ratio(raw, components=3)
    )
    ica.exclude = three
    assert ica.exclude == [3]
    assert ica.get_sources(raw).info["bads"] == ["ICA003"]


def test_include_array_and_linked_list(raw, ica):
    expected = cleaned(as_stock(ica), raw, include=[0, 1])
    assert_close(cleaned(ica, raw, include=np.array([0, 1])), expected)
    ica.exclude = mine = [2, 3]
    mine += [4, "ICA005"]
    assert_close(cleaned(ica, raw), expected)
    assert "4 sources marked" in repr(ica)


@every_container
@pytest.mark.parametrize(
    "change, message",
    [
        (lambda inst: inst.info["bads"].append("F7"), "marked as bad: 'F7'"),
        (lambda inst: inst.set_eeg_reference(), "reference changed"),
        (
            lambda inst: inst.set_eeg_reference(projection=True).apply_proj(),
            "projectors changed: 'Average EEG reference'",
        ),
    ],
)
def test_changes_since_the_fit(raw, ica, kind, change, message):
    inst = as_container(raw, kind)
    change(inst)
    with pytest.warns(RuntimeWarning, match=message):
        found = cleaned(ica, inst, exclude=[0])
    assert_close(found, cleaned(as_stock(ica), inst, exclude=[0]))
    with pytest.warns(RuntimeWarning, match=message):
        ica.get_sources(inst)


@pytest.mark.parametrize(
    "first, second, message",
    [
        (["F7"], "average", "from 'F7' to the average"),
        ("average", ["F7", "F3"], "from the average to 'F7', 'F3'"),
        (["F7"], ["F3"], "from 'F7' to 'F3'"),
    ],
)
def test_one_reference_replaced_by_another(raw, first, second, message):
    ica = ICA(rng=0).fit(raw.set_eeg_reference(first))
    ica.apply(raw.copy(), exclude=[0])
    with pytest.warns(RuntimeWarning, match=message):
        ica.apply(raw.set_eeg_reference(second), exclude=[0])


def test_a_channel_that_was_bad_is_not_cleaned(raw):
    raw.info["bads"] = ["F7"]
    ica = ICA(rng=0).fit(raw)
    ica.apply(raw)
    raw.info["bads"] = []
    with pytest.warns(RuntimeWarning, match="does not clean.*'F7'"):
        ica.apply(raw)


def test_spans_that_would_do_nothing(raw, ica):
    for span in (dict(start=5000), dict(start=9, stop=9), dict(start=-5)):
        with pytest.raises(ValueError, match="start="):
            ica.apply(raw, **span)
    with pytest.warns(RuntimeWarning, match="ignored.*stop"):
        ica.apply(as_container(raw, "epochs"), stop=10)


def test_unfitted_and_unloaded(raw, ica):
    for name in ("apply", "get_sources", "find_bads_eog", "plot_sources"):
        with pytest.raises(RuntimeError, match="No fit available"):
            getattr(ICA(), name)(raw)
    with pytest.raises(RuntimeError, match="load"):
        ica.apply(as_container(raw, "epochs", preload=False))


@every_container
def test_sources_equal_mne_and_survive_a_file(raw, ica, kind, tmp_path):
    raw.set_annotations(mne.Annotations([5, 20], 1, "mark"))
    inst = as_container(raw.crop(1), kind)
    ica.exclude = [2]
    span = dict(start=2.0, stop=3000) if kind == "raw" else {}
    ours, stock = (each.get_sources(inst, **span) for each in (ica, as_stock(ica)))
    assert type(ours) is type(stock)
    assert not mne.utils.object_diff(ours.info, stock.info)
    assert np.array_equal(ours.times, stock.times)
    assert_close(ours.get_data(), stock.get_data())
    if kind == "raw":
        assert ours.first_samp == stock.first_samp
        assert ours.annotations == stock.annotations
    name, read = {
        "raw": ("a_raw.fif", mne.io.read_raw_fif),
        "epochs": ("a-epo.fif", mne.read_epochs),
        "evoked": ("a-ave.fif", lambda path: mne.read_evokeds(path, 0)),
    }[kind]
    ours.pick([5, 0]).save(tmp_path / name)
    assert_close(read(tmp_path / name).get_data(), stock.get_data([5, 0]), 1e-6)


@every_container
@pytest.mark.parametrize("names", [["F7"], ["F3", "Fp1"]])
def test_added_channels_keep_their_names(raw, ica, kind, names):
    inst = as_container(raw, kind)
    sources = ica.get_sources(inst, add_channels=names)
    assert sources.ch_names[6:] == names
    assert np.array_equal(sources.get_data(names), inst.get_data(names))


def test_sources_of_concatenated_files_on_disk(raw, ica, tmp_path):
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    joined = mne.concatenate_raws(
        [mne.io.read_raw(tmp_path / "a_raw.fif") for _ in "ab"]
    )
    ours, stock = (
        each.get_sources(joined, start=30.0) for each in (ica, as_stock(ica))
    )
    assert not joined.preload
    assert_close(ours.crop(5, 20).get_data(), stock.get_data(start=500, stop=2001))


@pytest.mark.parametrize("with_cov", [False, True])
@pytest.mark.filterwarnings("ignore:No average EEG reference")
def test_matrices_in_sensor_units(raw, with_cov):
    cov = mne.compute_raw_covariance(mixture(seed=1)) if with_cov else None
    ica = ICA(noise_cov=cov, rng=0).fit(raw)
    centred = raw.get_data() - raw.get_data().mean(axis=1, keepdims=True)
    sources = ica.get_sources(raw).get_data()
    assert_close(ica.get_mixing() @ sources, centred)
    assert_close(ica.get_unmixing() @ centred, sources)
