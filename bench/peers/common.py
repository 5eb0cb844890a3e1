"""The job that bench/sides.js passes, and Fanfold's parameters in XGBoost's words."""

import json
import sys
from pathlib import Path

job = json.loads(sys.argv[1])
folder = Path(job["folder"])


def load_arrays():
    """What bench/dataset.js wrote: the features' kinds, the training rows, their labels, and the test rows."""
    import numpy

    arrays = json.loads((folder / "arrays.json").read_text())
    kinds, targets = arrays["kinds"], arrays["targets"]
    train, test = (
        numpy.fromfile(folder / f"{side}.f64").reshape(len(kinds) + len(targets), -1) for side in ("train", "test")
    )
    return kinds, train[: len(kinds)].T, train[len(kinds) + targets.index(job["target"])], test[: len(kinds)].T


def boosting_params(params, task, threads=1):
    return {
        "objective": "reg:squarederror" if task == "regression" else "binary:logistic",
        "tree_method": "hist",
        "max_bin": 255,
        "max_depth": params["maxDepth"],
        "learning_rate": params["learningRate"],
        "n_jobs": threads,
    }


def feature_types(kinds):
    native = job["categories"] == "native"
    return ["c" if native and kind == "category" else "q" for kind in kinds]


def train_booster(x, y, kinds, task, params):
    import xgboost

    types, own = feature_types(kinds), boosting_params(params, task)
    rows = xgboost.QuantileDMatrix(x, y, feature_types=types, enable_categorical=True, max_bin=own["max_bin"], nthread=1)
    return xgboost.train(own, rows, params["numTrees"])


def load_booster(path, threads=1):
    import xgboost

    return xgboost.Booster({"nthread": threads}, model_file=str(path))


def read_csv(path, kinds):
    import pandas

    return pandas.read_csv(path, dtype={f"x{i}": "category" for i, kind in enumerate(kinds) if kind == "category"})


def levels_of(frame):
    return {name: list(frame[name].cat.categories) for name in frame.select_dtypes("category")}


def encode(frame, kinds, levels):
    """The features as floats: a category is its place among `levels`, and NaN if it is not there."""
    import numpy

    x = numpy.empty((len(frame), len(kinds)), numpy.float32)
    for i, name in enumerate(frame.columns[: len(kinds)]):
        if name in levels:
            codes = frame[name].cat.set_categories(levels[name]).cat.codes
            x[:, i] = codes.where(codes >= 0)
        else:
            x[:, i] = frame[name]
    return x
