"""Writes ssvep.json: scikit-learn's held-out balanced accuracy on the features of ssvep.toml.

Needs numpy, scipy and scikit-learn, and the recordings in NEUROLITH_TEST_DATA. It shares no code with
neurolith: SciPy computes the features.
"""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import sklearn
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.metrics import balanced_accuracy_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

RATE, WINDOW, HOP, TRIAL, LSB = 256, 256, 64, 768, 0.48828125


def examples(paths: list[Path]) -> tuple[Any, Any]:
    features, labels = [], []
    for path in paths:
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        counts, markers = (table[:, 1:6] - table[0, 1:6]) / LSB, table[:, 6]
        filters = [signal.butter(1, band, "bandpass", fs=RATE) for band in ([19, 22], [29, 32])]
        squares = np.hstack([signal.lfilter(*band, counts, axis=0) ** 2 for band in filters])
        for onset in np.flatnonzero(markers):
            for start in range(-(-onset // HOP) * HOP, min(onset + TRIAL, len(table)) - WINDOW + 1, HOP):
                features.append(np.log2(1 + squares[start : start + WINDOW].sum(axis=0)))
                labels.append(markers[onset])
    return np.array(features), np.array(labels)


def main() -> None:
    paths = sorted((Path(os.environ["NEUROLITH_TEST_DATA"]) / "muse-ssvep").glob("*.csv"))
    train, (features, labels) = examples(paths[:-2]), examples(paths[-2:])
    classifiers = {
        "forest": RandomForestClassifier(random_state=1),
        "boosting": HistGradientBoostingClassifier(max_depth=6, random_state=1),
        "lda": LinearDiscriminantAnalysis(),
        "svm": SVC(),
        "linear_svm": SVC(kernel="linear"),
        "knn": KNeighborsClassifier(),
    }
    accuracy = {}
    for name, classifier in classifiers.items():
        decided = make_pipeline(StandardScaler(), classifier).fit(*train).predict(features)
        accuracy[name] = round(balanced_accuracy_score(labels, decided), 4)
    references = {"scikit-learn": sklearn.__version__, "test_windows": len(labels), "accuracy": accuracy}
    Path(__file__).with_name("ssvep.json").write_text(json.dumps(references, indent=2) + "\n")


if __name__ == "__main__":
    main()
