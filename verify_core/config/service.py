"""The [service] section: how the flows are run."""

from verify_core.config.section import Section


class ServiceSection(Section):
    pass
