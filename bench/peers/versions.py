"""Prints the version of Python and of each peer that is installed."""

import importlib
import json
import platform

versions = {"Python": platform.python_version()}
for name in ("xgboost", "sklearn", "pandas"):
    try:
        versions[name] = importlib.import_module(name).__version__
    except ImportError:
        pass
print(json.dumps(versions))
