"""LibEMG's Hudgins features with LDA or a regressor, in LibEMG's own environment, without myoedge.

usage: libemg_peer.py accuracy|train|decide WINDOWS.npz
       libemg_peer.py regress FOLDER
"""

import json
import pickle
import sys
import time
from pathlib import Path

import numpy as np
from libemg.emg_predictor import EMGClassifier, EMGRegressor
from libemg.feature_extractor import FeatureExtractor
from sklearn.neural_network import MLPRegressor

EXTRACTOR = FeatureExtractor()
HUDGINS = EXTRACTOR.get_feature_groups()["HTD"]


def trained(windows):
    classes = len(np.unique(windows["train_targets"]))
    classifier = EMGClassifier("LDA", {"priors": np.full(classes, 1 / classes)})
    features = EXTRACTOR.extract_features(HUDGINS, windows["train"])
    classifier.fit({"training_features": features, "training_labels": windows["train_targets"]})
    return classifier


def accuracy(file):
    windows = np.load(file)
    guess, _ = trained(windows).run(EXTRACTOR.extract_features(HUDGINS, windows["test"]))
    truth = windows["test_targets"]
    return {"balanced_accuracy": 100 * np.mean([np.mean(guess[truth == c] == c) for c in np.unique(truth)])}


def train(file):
    windows = np.load(file)
    file.with_suffix(".pickle").write_bytes(pickle.dumps((trained(windows), windows["test"][:200])))
    return {}


def decide(file):
    """A saved classifier, one window at a time, as its live loop does."""
    classifier, windows = pickle.loads(file.with_suffix(".pickle").read_bytes())
    times, first_at = [], None
    for index in range(2000):
        window = windows[index % len(windows)][None]
        began = time.perf_counter_ns()
        classifier.run(EXTRACTOR.extract_features(HUDGINS, window))
        times.append(time.perf_counter_ns() - began)
        first_at = first_at or time.time()
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return {"decision_us": np.median(times) / 1000, "first_at": first_at, "rss_mb": int(peak) * 1024 / 1e6}


def regress(folder):
    """The mean R² of each file of windows, with linear regression and with a perceptron of LibEMG's size."""
    scores = {"linear": [], "perceptron": []}
    for file in sorted(folder.glob("*.npz")):
        windows = np.load(file)
        train, test = (
            EXTRACTOR.extract_features(HUDGINS, windows[part].astype(float), array=True)
            for part in ("train", "test")
        )
        centre, spread = train.mean(axis=0), train.std(axis=0) + 1e-12
        taught, wanted = windows["train_targets"], windows["test_targets"]
        mean, scale = taught.mean(axis=0), taught.std(axis=0)
        perceptron = MLPRegressor(
            hidden_layer_sizes=126, early_stopping=True, learning_rate_init=0.005, random_state=0
        )
        for name, model in (("linear", "LR"), ("perceptron", perceptron)):
            regressor = EMGRegressor(model)
            regressor.fit(
                {"training_features": (train - centre) / spread, "training_labels": (taught - mean) / scale}
            )
            given = regressor.run((test - centre) / spread) * scale + mean
            scores[name].append(float(np.mean(1 - ((given - wanted) ** 2).mean(axis=0) / wanted.var(axis=0))))
    return {"r2": scores}


if __name__ == "__main__":
    print(
        json.dumps(
            {"accuracy": accuracy, "train": train, "decide": decide, "regress": regress}[sys.argv[1]](
                Path(sys.argv[2])
            )
        )
    )
