"""The outlooks of a configuration; `Config.outlooks` holds the same."""

from verify_core.config import Config
from verify_core.config.outlook_resolved import Outlook

__all__ = ["Outlook", "outlooks_of"]


def outlooks_of(config: Config) -> tuple[Outlook, ...]:
    return config.outlooks
