"""Counting in calendar months, whose length varies."""

import calendar
import math
from dataclasses import dataclass
from datetime import datetime, timedelta


@dataclass(frozen=True)
class Lead:
    """A length of time, which may be in calendar months."""

    length: timedelta = timedelta(0)
    months: float = 0

    def after(self, time: datetime) -> datetime:
        return add_months(time, self.months) + self.length

    def before(self, time: datetime) -> datetime:
        return add_months(time, -self.months) - self.length


def add_months(time: datetime, months: float) -> datetime:
    """A fraction is that share of the month it falls in. The 31st becomes a shorter month's last day."""
    whole = math.floor(months + 1e-4)
    year, month = divmod(time.year * 12 + time.month - 1 + whole, 12)
    days = calendar.monthrange(year, month + 1)[1]
    moved = time.replace(year=year, month=month + 1, day=min(time.day, days))
    return moved + timedelta(hours=round(max(months - whole, 0) * days * 24))
