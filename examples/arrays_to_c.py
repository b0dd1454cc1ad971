"""From NumPy arrays to a controller in C.

    python examples/arrays_to_c.py                 # A simulated person
    python examples/arrays_to_c.py S1_A1_E1.mat    # A file of Ninapro DB1

It writes mine.myo and the folder controller/. It needs scikit-learn, and no TensorFlow.
"""

import sys

from scipy.io import loadmat
from sklearn.model_selection import GroupKFold, cross_val_score

import myoedge

# 1. Arrays, with a row for each sample. Put your own here.
if len(sys.argv) > 1:
    mat = loadmat(sys.argv[1])
    emg, rate_hz, labels = mat["emg"], 100.0, mat["restimulus"]
else:
    person = myoedge.simulate(rate_hz=200, gestures=4, repetitions=4)
    emg, rate_hz, labels = person.emg, person.rate_hz, person.labels

# 2. `read` checks them and counts the repetitions, as it does for a file.
recording = myoedge.read(myoedge.Recording(emg, rate_hz, labels))
print(recording)

# 3. Cross-validate by repetition.
scores = cross_val_score(
    myoedge.Classifier(rate_hz), recording.emg, recording.labels,
    groups=recording.repetitions, cv=GroupKFold(4), scoring="balanced_accuracy",
)  # fmt: skip
print(f"Cross-validation: {scores.mean():.1%} balanced accuracy")

# 4. Build a bundle. It is tested on repetitions that it did not learn from.
bundle = myoedge.build(recording, "mine.myo", model="lda")
print(bundle)

# 5. Write it as C99, for any microcontroller.
print("Wrote", *myoedge.export(bundle, "controller")["files"])
