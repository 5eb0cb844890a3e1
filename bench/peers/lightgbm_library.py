"""LightGBM's C API. LIGHTGBM_LIBRARY names its shared library; otherwise that of the Python package is used."""

import ctypes
import os


def open_library():
    if os.environ.get("LIGHTGBM_LIBRARY"):
        return ctypes.CDLL(os.environ["LIGHTGBM_LIBRARY"])
    from lightgbm.basic import _LIB

    return _LIB


def version():
    """The library does not know its own version, but NuGet's folders are named after it."""
    path = os.environ.get("LIGHTGBM_LIBRARY")
    if not path:
        import lightgbm

        return lightgbm.__version__
    open_library()
    return next((part for part in reversed(path.split(os.sep)) if part[:1].isdigit()), "of unknown version")
