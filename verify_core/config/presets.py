"""What is known of the models that IMD runs."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "gfs": {"cycles": [0, 6, 12, 18], "delay_hours": 4.5, "max_lead_hours": 243},
    "gefs": {"cycles": [0, 12], "delay_hours": 6, "max_lead_hours": 243, "members": 21},
    "wrf": {"cycles": [0, 12], "delay_hours": 6, "max_lead_hours": 72},
    "polar-wrf": {"cycles": [0, 12], "delay_hours": 6, "max_lead_hours": 48},
    "erf": {"cycles": [0], "weekdays": ["wednesday"], "delay_hours": 24, "max_lead_hours": 768},
}
