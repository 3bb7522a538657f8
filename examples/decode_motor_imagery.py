"""
Decode motor imagery with CSP
=============================

Tell imagined movements of the hands from those of the feet, and let a grid search
choose the shrinkage. The data are from PhysioNet (Schalk et al. 2004).
"""

import matplotlib.pyplot as plt
import mne
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from mne_icaplus import CSP, EpochsView, datasets, read_recording

mne.set_log_level("warning")
files = datasets.motor_imagery([6, 10, 14])
raw = mne.concatenate_raws([read_recording(file) for file in files])
raw.filter(7, 30)
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, {"hands": 1, "feet": 2}, 1, 2, None, preload=True)
trials, labels = EpochsView(epochs), epochs.events[:, 2]

# %%
# scikit-learn splits the view without copying. The best score of a search flatters its
# winner, so the accuracy to report comes from an outer cross-validation.

shrinkages = [0.0, 0.001, 0.01, 0.1, 0.5, 0.9]
decoder = make_pipeline(CSP(n_components=4), LinearDiscriminantAnalysis())
search = GridSearchCV(decoder, {"csp__reg": shrinkages}).fit(trials, labels)
accuracy = cross_val_score(search, trials, labels, cv=3).mean()
print(f"Best reg: {search.best_params_['csp__reg']}. Held-out accuracy: {accuracy:.0%}")

_, axis = plt.subplots(figsize=(6, 3), layout="constrained")
scores = search.cv_results_["mean_test_score"]
axis.plot(list(map(str, shrinkages)), scores, "o-")
axis.axhline(np.bincount(labels).max() / len(labels), color="0.5", linestyle="--")
axis.set(xlabel="reg", ylabel="Accuracy (dashed: chance)", ylim=(0.4, 1))

# %%
# The CSP remembers its channels, so the plot needs no argument.

search.best_estimator_["csp"].plot_patterns(size=1.5)
