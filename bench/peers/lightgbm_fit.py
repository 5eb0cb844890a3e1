"""Times LightGBM's binning and boosting. Rows are 32-bit floats, row by row, before the clock starts."""

import json
import time
from ctypes import byref, c_char_p, c_int, c_int64, c_void_p

import numpy
from common import folder, job, load_arrays
from lightgbm_library import open_library

FLOAT32, ROW_MAJOR, ALL_ROUNDS = 0, 1, -1

library = open_library()
library.LGBM_GetLastError.restype = c_char_p


def call(name, *args):
    if getattr(library, f"LGBM_{name}")(*args) != 0:
        raise RuntimeError(library.LGBM_GetLastError().decode())


def matrix(x):
    return c_void_p(x.ctypes.data), FLOAT32, *x.shape, ROW_MAJOR


def parameters(kinds):
    params, classes, setting = job["params"], job["classCount"], job["setting"].split("+")
    chosen = {
        "objective": "regression" if classes == 0 else "binary" if classes == 2 else "multiclass",
        "num_class": classes if classes > 2 else 1,
        "max_depth": params["maxDepth"],
        "num_leaves": 2 ** params["maxDepth"],
        "learning_rate": params["learningRate"],
        "lambda_l2": 1,
        "bin_construct_sample_cnt": 50000,
        "force_row_wise" if "row-wise" in setting else "force_col_wise": "true",
        "num_threads": 1,
        "metric": "None",
        "verbosity": -1,
    }
    if "quantised" in setting:
        chosen["use_quantized_grad"] = "true"
    if "native" in setting:
        chosen["categorical_feature"] = ",".join(str(i) for i, kind in enumerate(kinds) if kind == "category")
    return " ".join(f"{name}={value}" for name, value in chosen.items()).encode()


kinds, *sides = load_arrays()
x, y, test = (numpy.ascontiguousarray(array, numpy.float32) for array in sides)
text, rows, booster = parameters(kinds), c_void_p(), c_void_p()

start = time.process_time()
call("DatasetCreateFromMat", *matrix(x), text, None, byref(rows))
call("DatasetSetField", rows, b"label", c_void_p(y.ctypes.data), len(y), FLOAT32)
call("BoosterCreate", rows, text, byref(booster))
prepared = time.process_time() - start
for _ in range(job["params"]["numTrees"]):
    call("BoosterUpdateOneIter", booster, byref(c_int()))
seconds = time.process_time() - start

output = numpy.empty(len(test) * (job["classCount"] if job["classCount"] > 2 else 1))
written = byref(c_int64()), c_void_p(output.ctypes.data)
call("BoosterPredictForMat", booster, *matrix(test), 0, 0, ALL_ROUNDS, b"num_threads=1", *written)
output.tofile(folder / "output.f64")
print(json.dumps({"seconds": seconds, "prepared": prepared}))
