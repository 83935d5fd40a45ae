"""Every combination of options that MG1 derives."""

import pytest

_NAMES = [
    "",
    "multiple",
    "single",
    "setup",
    "threshold",
    "threshold setup",
    "multiple setup",
    "single setup",
    "batch",
    "batch multiple",
    "batch single",
    "batch setup",
    "batch multiple setup",
    "batch single setup",
]
every_combination = pytest.mark.parametrize("names", _NAMES, ids=[name or "plain" for name in _NAMES])


def options(names, vacation, setup, threshold, batch):
    parts = {
        "multiple": {"vacation": vacation},
        "single": {"vacation": vacation, "rule": "single"},
        "setup": {"setup": setup},
        "threshold": {"threshold": threshold},
        "batch": {"batch": batch},
    }
    return {key: value for name in names.split() for key, value in parts[name].items()}
