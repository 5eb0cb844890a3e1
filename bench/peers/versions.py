"""Prints the version of Python and of each peer that is installed."""

import importlib
import json
import platform

import lightgbm_library

versions = {"Python": platform.python_version()}
for name in ("xgboost", "sklearn", "pandas"):
    try:
        versions[name] = importlib.import_module(name).__version__
    except ImportError:
        pass
try:
    import numpy

    versions["lightgbm"] = lightgbm_library.version()
except ImportError:
    pass
print(json.dumps(versions))
