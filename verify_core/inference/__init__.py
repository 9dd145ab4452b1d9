"""How sure a pooled score is: intervals and comparisons, from resampling whole days, years or storms."""

from verify_core.inference.bootstrap import Interval, Resampled, resample

__all__ = ["Interval", "Resampled", "resample"]
