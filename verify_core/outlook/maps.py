"""Scores at each grid point, written as NetCDF."""

import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from verify_core.arrays import Floats
from verify_core.errors import ConfigError
from verify_core.grids import LatLonGrid
from verify_core.inference import resample
from verify_core.outlook.areas import Areas
from verify_core.outlook.hindcasts import LEAST_RESAMPLED_YEARS, Pairs, at_points, by_year, years_of
from verify_core.outlook.samples import Sample
from verify_core.scores import Score
from verify_core.statistics.sums import Labels
from verify_core.variables import built_in

_POINTS_AT_ONCE = 250
"""Each has a thousand resamples of every sum."""

Layer = tuple[Score | None, Floats]
"""A score, or None for the number of cases, and its (value, lower, upper) at every cell."""


def score_maps(pairs: Pairs, scores: Sequence[Score], *, intervals: bool) -> dict[str, Layer]:
    """Every score that a single point has, but for the curves of reliability and ROC."""
    if pairs.points is None:
        raise ConfigError("a series has no map")
    grid, cells, sample = pairs.points.grid, pairs.points.areas.cells, pairs.points.sample
    layers: dict[str, Layer] = {}
    for points in np.array_split(np.arange(len(cells)), -(-len(cells) // _POINTS_AT_ONCE)):
        for name, score, values in _layers(pairs, sample.at(points), scores, intervals):
            layers.setdefault(name, (score, np.full((3, grid.size), np.nan)))[1][:, cells[points]] = values
    return layers


def _layers(
    pairs: Pairs, sample: Sample, scores: Sequence[Score], intervals: bool
) -> Iterator[tuple[str, Score | None, Floats]]:
    areas = Areas.apart(sample.observed.shape[1])
    families = by_year(years_of(sample, None), lambda case: at_points(sample.case(case), areas, pairs.method))
    for family in families[:1]:
        yield "cases", None, np.array([family.cases] * 3, float)
    for family in families:
        wanted = [score for score in scores if score.family is type(family.sums)]
        least = LEAST_RESAMPLED_YEARS if intervals else len(family.sums.pairs) + 1
        resampled = resample(family.sums, serial=False, unit="years", least=least) if wanted else None
        for score in wanted:
            parts = score.parts(family.keys) if score.parts else [{}]
            if resampled and "probability" not in parts[0]:
                found = resampled.interval(score.formula, score.limits)
                values = np.array([found.value, found.lower, found.upper]).reshape(3, len(family.cases), len(parts))
                values[:, np.array(family.cases) == 0] = np.nan
                for number, part in enumerate(parts):
                    yield _name(score, {**family.keys, **part}), score, values[..., number]


def _name(score: Score, labels: Labels) -> str:
    classes = [labels[key] for key in ("forecast_class", "observed_class") if key in labels]
    return "__".join([score.name, *classes]).replace(" ", "_")


def write_maps(path: Path, every: Sequence[Pairs], scores: Sequence[Score], *, intervals: bool) -> None:
    """One variable for each score, along `series`: a model at a lead. The file appears whole or not at all."""
    import xarray as xr

    found = [score_maps(pairs, scores, intervals=intervals) for pairs in every]
    assert every[0].points
    grid, labels = every[0].points.grid, [pairs.labels for pairs in every]
    if isinstance(grid, LatLonGrid):
        axes, places = ("lat", "lon"), [("lat", grid.lats), ("lon", grid.lons)]
    else:
        axes, places = ("y", "x"), [(("y", "x"), centres) for centres in grid.centres()]  # type: ignore[misc]
    coordinates: dict[str, Any] = {
        "lat": (*places[0], {"units": "degrees_north", "standard_name": "latitude"}),
        "lon": (*places[1], {"units": "degrees_east", "standard_name": "longitude"}),
        "model": ("series", [own["model"] for own in labels]),
        **{key: ("series", np.array([own[key] for own in labels], float)) for key in ("lead_hours", "window_hours")},
    }
    variable, gap = built_in(labels[0]["variable"]), np.full((3, grid.size), np.nan)
    variables = {}
    for name, score in {name: layer[0] for layers in found for name, layer in layers.items()}.items():
        values = np.array([layers.get(name, (score, gap))[1] for layers in found], np.float32)
        units = score.units.format(variable.units if variable else "1") if score else ""
        described = {"long_name": score.description if score else "The number of cases.", "units": units or "1"}
        for bound, suffix in enumerate(("", "_lower", "_upper") if intervals and score else ("",)):
            variables[name + suffix] = (("series", *axes), values[:, bound].reshape(-1, *grid.shape), described)
    maps = xr.Dataset(variables, coordinates, {key: labels[0][key] for key in ("variable", "observation")})
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        maps.to_netcdf(draft, engine="netcdf4", encoding={name: {"zlib": True, "complevel": 1} for name in variables})
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
