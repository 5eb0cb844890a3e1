"""Times one fit or prediction. Rows are put in the form that the peer likes best before the clock starts."""

import json
import math
import time

import numpy
from common import folder, job, load_arrays, load_booster, train_booster

kinds, *arrays = load_arrays()
params, task = job["params"], job["task"]
categories = [i for i, kind in enumerate(kinds) if kind == "category"]
numbers = [i for i, kind in enumerate(kinds) if kind == "number"]
booster_path = folder / f"booster-{task}.json"


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def floats(x):
    return numpy.ascontiguousarray(x, numpy.float32)


def fill_missing(train, test):
    """A missing number becomes the mean, and a missing category a level of its own."""
    fills = numpy.nan_to_num(numpy.nanmean(train, axis=0))
    for i in categories:
        fills[i] = numpy.nanmax(numpy.r_[train[:, i], test[:, i], 0]) + 1
    return [numpy.where(numpy.isnan(x), fills, x) for x in (train, test)]


def gbt(train, y, test):
    x = floats(train)
    seconds, booster = timed(lambda: train_booster(x, y, kinds, task, params))
    booster.save_model(booster_path)
    return seconds, booster.inplace_predict(floats(test))


def predict(train, y, test):
    if not booster_path.exists():
        gbt(train, y, test)
    booster, x = load_booster(booster_path), floats(test)
    return timed(lambda: booster.inplace_predict(x))


def forest(train, y, test):
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

    train, test = fill_missing(train, test)
    # scikit-learn's forests have no categories. A level's mean label is the number that serves them best.
    for i in categories:
        codes, size = train[:, i].astype(int), int(max(train[:, i].max(), test[:, i].max())) + 1
        means = (numpy.bincount(codes, y, size) + y.mean()) / (numpy.bincount(codes, minlength=size) + 1)
        train[:, i], test[:, i] = means[codes], means[test[:, i].astype(int)]
    is_regression = task == "regression"
    model = (RandomForestRegressor if is_regression else RandomForestClassifier)(
        params["numTrees"],
        max_depth=params["maxDepth"],
        max_features=math.ceil(len(kinds) / 3 if is_regression else math.sqrt(len(kinds))),
        random_state=1234,
    )
    x = numpy.asfortranarray(train, numpy.float32)
    seconds, _ = timed(lambda: model.fit(x, y))
    return seconds, model.predict(test) if is_regression else model.predict_proba(test)[:, 1]


def logistic(train, y, test):
    from scipy.sparse import issparse
    from sklearn.compose import make_column_transformer
    from sklearn.linear_model import LogisticRegression
    from sklearn.preprocessing import OneHotEncoder, StandardScaler

    train, test = fill_missing(train, test)
    encoder = make_column_transformer((StandardScaler(), numbers), (OneHotEncoder(handle_unknown="ignore"), categories))
    x = encoder.fit_transform(train)
    # With columns of unit variance, this C gives MLlib's objective.
    scaler = StandardScaler(with_mean=not issparse(x))
    x = scaler.fit_transform(x)
    model = LogisticRegression(C=1 / (params["regParam"] * len(y)))
    seconds, _ = timed(lambda: model.fit(x, y))
    return seconds, model.predict_proba(scaler.transform(encoder.transform(test)))[:, 1]


work = {"gbt": gbt, "predict": predict, "random-forest": forest, "logistic": logistic}[job["work"]]
seconds, output = work(*arrays)
output.astype(numpy.float64).tofile(folder / "output.f64")
print(json.dumps({"seconds": seconds}))
