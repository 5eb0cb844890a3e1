"""Cross-validates and refits every model of a pipeline, and prints the test figure of each target's best."""

import json
import math
import warnings

from common import boosting_params, encode, feature_types, folder, job, levels_of, read_csv
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import ElasticNet, LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from xgboost import XGBClassifier, XGBRegressor

warnings.simplefilter("ignore", ConvergenceWarning)
kinds = job["kinds"]
frames = [read_csv(folder / f"{side}.csv", kinds) for side in ("train", "test")]
codes = [encode(frame, kinds, levels_of(frames[0])) for frame in frames]
fold_rows = len(frames[0]) * (1 - 1 / job["folds"])

# Encoded once for all folds and models, which is quicker than a Pipeline inside the search.
categories = [i for i, kind in enumerate(kinds) if kind == "category"]
one_hot = make_column_transformer(
    (OneHotEncoder(handle_unknown="ignore"), categories), remainder="passthrough", sparse_threshold=0
)
encoder = make_pipeline(one_hot, StandardScaler()).fit(codes[0].astype(float))
scaled = [encoder.transform(x.astype(float)) for x in codes]


def logistic(params, _task):
    mix = params["elasticNetParam"]
    # Of scikit-learn's solvers only saga takes an elastic net, and lbfgs is quicker for plain L2.
    penalty = {"solver": "saga", "penalty": "elasticnet", "l1_ratio": mix} if mix > 0 else {"solver": "lbfgs"}
    return {"C": 1 / (params["regParam"] * fold_rows), "max_iter": params["maxIter"], "tol": params["tol"], **penalty}


def linear(params, _task):
    penalty = {"alpha": params["regParam"], "l1_ratio": params["elasticNetParam"]}
    return {"max_iter": params["maxIter"], "tol": params["tol"], **penalty}


def forest(params, _task):
    return {"n_estimators": params["numTrees"], "max_depth": params["maxDepth"]}


def gbt(params, task):
    return {"n_estimators": params["numTrees"], **boosting_params(params, task)}


def search(model, task, label):
    """The best candidate's cross-validated score, and its score on the test rows."""
    booster = XGBRegressor if task == "regression" else XGBClassifier
    estimator, translate, (x, test) = {
        "logistic": (LogisticRegression(random_state=1234), logistic, scaled),
        "linear": (ElasticNet(precompute=True), linear, scaled),
        "random-forest": (RandomForestRegressor(max_features=math.ceil(len(kinds) / 3), random_state=1234), forest, codes),
        "gbt": (booster(feature_types=feature_types(kinds), enable_categorical=True), gbt, codes),
    }[model["algorithm"]]
    grid = [{key: [value] for key, value in translate(params, task).items()} for params in model["candidates"]]
    scoring = "neg_root_mean_squared_error" if task == "regression" else "roc_auc"
    folds = KFold(job["folds"], shuffle=True, random_state=1234)
    found = GridSearchCV(estimator, grid, scoring=scoring, cv=folds, n_jobs=job["cores"], refit=False, error_score="raise")
    found.fit(x, frames[0][label])
    # The search would refit on one core, so the models that can use more are given them.
    threads = {"n_jobs": job["cores"]} if model["algorithm"] in ("random-forest", "gbt") else {}
    best = estimator.set_params(**{**found.best_params_, **threads}).fit(x, frames[0][label])
    return found.best_score_, abs(found.scorer_(best, test, frames[1][label]))


figures = [
    max(search(model, target["task"], f"y{i}") for model in target["models"])[1]
    for i, target in enumerate(job["targets"])
]
print(json.dumps(figures))
