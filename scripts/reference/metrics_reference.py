"""Writes eval/tests/metrics.json: fixed cases with scikit-learn's metrics. Needs scikit-learn."""

import json
from pathlib import Path

import numpy as np
from sklearn import metrics


def case(seed: int, classes: int, levels: int) -> dict[str, object]:
    rng = np.random.default_rng(seed)
    truth = np.concatenate([np.arange(classes), rng.integers(0, classes, 40) // 2])
    # Few levels make many ties.
    scores = (rng.integers(0, levels, (len(truth), classes)) + np.eye(classes)[truth] * (levels // 2)) / 32
    decided = scores.argmax(axis=1)
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(truth, decided, zero_division=0)
    each = [(truth == index, scores[:, index]) for index in range(classes)]
    return {
        "truth": truth.tolist(),
        "scores": scores.tolist(),
        "accuracy": metrics.balanced_accuracy_score(truth, decided),
        "macro_f1": metrics.f1_score(truth, decided, average="macro", zero_division=0),
        "confusion": metrics.confusion_matrix(truth, decided).tolist(),
        "precision": precision.tolist(),
        "recall": recall.tolist(),
        "f1": f1.tolist(),
        "roc_area": [metrics.roc_auc_score(*pair) for pair in each],
        "average_precision": [metrics.average_precision_score(*pair) for pair in each],
    }


if __name__ == "__main__":
    cases = [json.dumps(case(*shape)) for shape in [(1, 2, 20), (2, 3, 3), (3, 5, 8), (4, 3, 1)]]
    (Path(__file__).parents[2] / "eval/tests/metrics.json").write_text("[\n" + ",\n".join(cases) + "\n]\n")
