"""Stored results from Python. The names in `__all__` keep working from one release to the next."""

from verify_cli.querying import query
from verify_core.errors import VerifyError
from verify_core.version import __version__

__all__ = ["VerifyError", "__version__", "query"]
