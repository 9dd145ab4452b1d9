"""Processor time and peak memory of the spatial methods, on synthetic showers on WRF's 1321 × 1321 grid.

Run `python benchmarks/spatial.py`. FSS is compared with pysteps if that is installed.
"""

import contextlib
import io
import resource
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import ndimage

from verify_core.arrays import Floats
from verify_core.config.spatial import SpatialSection
from verify_core.fields import Field
from verify_core.grids import LatLonGrid
from verify_core.regions import DEFAULT_REGIONS, regions_named
from verify_core.spatial.blobs import Blobs
from verify_core.spatial.listing import KINDS, case_table
from verify_core.spatial.summing import spatial_sums
from verify_core.statistics.summing import Scoring
from verify_core.statistics.thresholds import parse_thresholds
from verify_core.variables import RAIN

SIDE = 1321
GRID = LatLonGrid.regular(south=5, west=65, step=0.027, rows=SIDE, columns=SIDE)
SCALES = [1, 3, 5, 9, 17, 33, 65, 129]


def noise(seed: int, size: float) -> Floats:
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=GRID.shape), size)
    return smooth / smooth.std()


def showers() -> tuple[Field, Field]:
    """Ragged showers, and a forecast that misplaces them and is partly wrong."""
    weather = 0.9 * noise(0, 9) + 0.4 * noise(1, 2)
    forecast = 0.9 * np.roll(weather, (7, -11), (0, 1)) + 0.4 * noise(2, 6)
    return Field.of(GRID, 60 * np.maximum(forecast - 1, 0)), Field.of(GRID, 60 * np.maximum(weather - 1, 0))


def least_time(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The least of several runs, so that compiling and caches do not count."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def measure(name: str, fields: tuple[Field, Field], keys: dict[str, Any], thresholds: str = "10", **more: Any) -> float:
    scoring = Scoring(RAIN, parse_thresholds(thresholds), regions_named(more.get("regions", ["domain"])))
    spatial = SpatialSection.of(keys).spatial(thresholds_given=True)
    seconds, families = least_time(lambda: spatial_sums(*fields, scoring, spatial), more.get("repeats", 2))
    objects = sum(len(case_table(families, KINDS[kind])) for kind in ("cra", "mode"))
    print(f"{name:52}{seconds:7.2f} s" + f"{objects:7} objects" * bool(objects), flush=True)
    return seconds


def against_pysteps(fields: tuple[Field, Field], ours: float) -> None:
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            from pysteps.verification.spatialscores import fss
    except ImportError:
        print("pysteps is not installed")
        return
    forecast, observed = (field.values[0, 0] for field in fields)
    seconds, _ = least_time(lambda: [fss(forecast, observed, t, s) for t in RAIN.thresholds for s in SCALES], 2)
    print(f"{'the first, by pysteps':52}{seconds:7.2f} s{seconds / ours:7.0f} times as long")


def outline_growth() -> None:
    """Two sets of combs with ever more teeth: trying every pair of boundary cells would cost 4 times as much a step."""
    for teeth in (40, 80, 160, 320):
        comb = np.zeros(GRID.shape, bool)
        comb[10, : 4 * teeth] = comb[10:600, : 4 * teeth : 4] = True
        first = np.zeros(1, int)
        seconds, _ = least_time(lambda comb=comb, k=first: Blobs.of(comb).distances(Blobs.of(comb[::-1]), k, k), 2)
        print(f"{f'distance between outlines of {comb.sum():,} cells':52}{seconds:7.2f} s")


def main() -> None:
    fields = showers()
    ours = measure("FSS, 6 thresholds × 8 scales", fields, {"scales": SCALES}, "imd", repeats=8)
    measure(
        "the same for the 42 default regions", fields, {"scales": SCALES}, "imd", regions=DEFAULT_REGIONS, repeats=4
    )
    against_pysteps(fields, ours)
    for method in ("cra", "mode", "wavelet", "spectra"):
        measure(f"{method}, one threshold", fields, {"methods": [method]})
    measure("mode, every pair of objects", fields, {"mode": {"max_centroid_cells": 2000}})
    widespread = tuple(Field.of(GRID, field.values[0, 0] + 14 + 5 * noise(3, 3)) for field in fields)
    measure("cra, one rain area over the whole grid", widespread, {"methods": ["cra"]})
    outline_growth()
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


if __name__ == "__main__":
    main()
