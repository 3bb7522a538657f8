"""A fit takes the steps of the python-picard or jamica that MNE would call."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from mne_icaplus import ICA
from mne_icaplus.preprocessing._fitting import peers

from ..helpers import captured_log, correlations, mixture

pytestmark = pytest.mark.filterwarnings("ignore:.*did not converge")


@pytest.fixture
def install(monkeypatch):
    real = peers.metadata.version

    def pretend(release):
        def version(package):
            if package not in ("python-picard", "jamica"):
                return real(package)
            if release is None:
                raise peers.metadata.PackageNotFoundError(package)
            return release

        monkeypatch.setattr(peers.metadata, "version", version)

    return pretend


@pytest.mark.parametrize(
    "method, installed, followed",
    [
        ("picard", None, "python-picard 0.8.2"),
        ("picard", "0.8", "python-picard 0.8.2"),
        ("picard", "0.8.2.post9", "python-picard 0.8.2"),
        ("picard", "0.8.3", "python-picard 0.8.3"),
        ("picard", "0.10.dev0", "python-picard 0.8.3"),
        ("jamica", None, "jamica 0.3"),
        ("jamica", "0.3.0+g45", "jamica 0.3"),
        ("jamica", "0.4.0", "jamica 0.4"),
    ],
)
def test_the_log_names_the_release(method, installed, followed, install, raw):
    install(installed)
    with captured_log() as log:
        ICA(method=method, max_iter=3, random_state=0).fit(raw)
    assert f"Taking the steps of {followed}\n" in log.getvalue()


@pytest.mark.parametrize(
    "options, first, revised",
    [
        (
            dict(method="picard", fit_params=dict(fun="exp", max_iter=9)),
            "0.8.2",
            "0.8.3",
        ),
        (dict(method="jamica", max_iter=55), "0.3", "0.4"),
    ],
)
def test_without_the_peer_a_script_keeps_its_numbers(options, first, revised, install):
    raw, fits = mixture(n_uniform=2), []
    for release in (None, first, revised):
        install(release)
        fits.append(ICA(random_state=0, **options).fit(raw).unmixing_matrix_)
    assert_array_equal(fits[0], fits[1])
    assert not np.allclose(fits[0], fits[2])


def test_the_quick_fit_follows_no_release(install, raw):
    fits = []
    for release in (None, "0.8.3"):
        install(release)
        fits.append(ICA(quick=True, random_state=0).fit(raw).unmixing_matrix_)
    assert_array_equal(*fits)


def test_a_picard_that_is_stuck_names_the_cure(install, raw):
    install("0.8.3")
    options = dict(method="picard", random_state=0)
    with pytest.warns(ConvergenceWarning, match="Raise 'ls_tries' or 'tol'"):
        stuck = ICA(fit_params=dict(tol=0), **options).fit(raw)
    assert stuck.n_iter_ < 500 and not stuck.converged_
    assert correlations(stuck, ICA(**options).fit(raw), raw).min() > 0.999999
