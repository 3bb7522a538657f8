import numpy as np
from numpy.testing import assert_allclose

SF = 32
NAMES = np.array(["W", "N1", "N2", "N3", "REM"])


def assert_same(ours, theirs, tolerance=1e-4):
    assert ours[0].dtype == bool
    assert np.array_equal(ours[0], theirs[0])
    assert_allclose(ours[1], theirs[1], rtol=0, atol=tolerance, strict=True)
