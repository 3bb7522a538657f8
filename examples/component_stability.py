"""
See which components to trust
=============================

Fit again on twenty resamples, and see which components come back. The data are from
PhysioNet (Schalk et al. 2004).
"""

import mne
import numpy as np

from mne_icaplus import ICA, datasets, read_recording

mne.set_log_level("warning")
(file,) = datasets.motor_imagery(3)
raw = read_recording(file)
raw.filter(1, None)

ica = ICA(20, method="picard", random_state=0).fit(raw)
stability = ica.estimate_stability(raw, n_runs=20)
blink = np.argmax(abs(ica.score_sources(raw, "Fpz.")))
print(f"The blink is component {blink}, with a stability of {stability[blink]:.2f}.")
ica.plot_stability()
