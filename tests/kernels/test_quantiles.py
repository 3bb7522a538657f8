"""The quick quantiles beside NumPy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_allclose, assert_array_equal

from mne_icaplus._solvers.quantiles import median, quantile


@given(
    arrays.arrays(
        st.sampled_from([np.float32, np.float64]),
        arrays.array_shapes(max_side=9),
        elements=st.floats(-100, 100, width=32) | st.just(np.nan),
    ),
    st.floats(0, 1),
    st.sampled_from([0, -1]),
)
def test_numpys_values_and_the_input_unchanged(data, share, axis):
    before = data.copy()
    assert_allclose(
        quantile(data, share, axis), np.quantile(data, share, axis), atol=1e-4
    )
    assert_allclose(median(data, axis), np.median(data, axis), atol=1e-4)
    assert median(data, axis).dtype == data.dtype
    assert_array_equal(data, before)


def test_no_values_have_no_median():
    assert_array_equal(median(np.empty((2, 0))), [np.nan, np.nan])
