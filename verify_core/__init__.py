"""The science of nwpverify, usable as a library. The names in `__all__` are public; the modules are not."""

import importlib
from typing import TYPE_CHECKING, Any

from verify_core.errors import VerifyError
from verify_core.version import __version__

if TYPE_CHECKING:
    from verify_core.api import score_fields
    from verify_core.scores import SCORES

__all__ = ["SCORES", "VerifyError", "__version__", "score_fields"]

# Loaded on first use, so that `nwpverify --help` need not import numpy.
_HOMES = {"SCORES": "scores", "score_fields": "api"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'verify_core' has no attribute '{name}'")
    return getattr(importlib.import_module(f"verify_core.{_HOMES[name]}"), name)
