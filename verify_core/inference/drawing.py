"""What is drawn whole when stored cases are resampled: storms, the years of outlooks, or else runs of days."""

import numpy as np

from verify_core.inference.bootstrap import LEAST_DAYS, Resampled, resample
from verify_core.statistics.cases import Cases
from verify_core.statistics.sums import Sums

LEAST = {"storms": 5, "years": 8}
"""With fewer, runs of days are drawn."""


def drawn(cases: Cases, *, stream: int = 0, intervals: bool = True) -> Resampled[Sums]:
    if not intervals:
        return resample(cases.daily(), least=len(cases.days) + 1)
    if cases.wholes:
        used, unit = np.flatnonzero(cases.present.any(1)), cases.wholes.unit
        names, places = np.unique(cases.wholes.numbers[used], return_inverse=True)
        if len(names) >= LEAST[unit] or len(set(cases.days[used].tolist())) < LEAST_DAYS:
            order = np.argsort(places, kind="stable")
            starts = np.searchsorted(places[order], np.arange(len(names)))
            sums = type(cases.sums)(*(np.add.reduceat(a[used[order]], starts, axis=0) for a in cases.sums.arrays()))
            return resample(sums, serial=False, unit=unit, least=LEAST[unit], stream=stream)
    return resample(cases.daily(), stream=stream)
