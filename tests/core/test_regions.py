import json

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.core.test_regridding import LAMBERT, projected
from verify_core.errors import ConfigError
from verify_core.grids import LatLonGrid
from verify_core.regions import DEFAULT_REGIONS, Box, regions_named

IMD = LatLonGrid.regular(south=6.5, west=66.5, step=0.25, rows=129, columns=135)


def cells(name, grid=IMD):
    return [region.cells(grid) for region in regions_named([name])]


def assert_adds_up(grid):
    (india,) = cells("India", grid)
    assert india.size
    for group in ("subdivisions", "homogeneous"):
        np.testing.assert_array_equal(np.sort(np.concatenate(cells(group, grid))), india)


@settings(max_examples=12)
@given(st.floats(0.1, 2.5), st.floats(0, 15), st.floats(55, 76))
def test_subdivisions_add_up_to_india_on_any_grid(step, south, west):
    assert_adds_up(LatLonGrid.regular(south=south, west=west, step=step, rows=int(25 / step), columns=int(30 / step)))


def test_subdivisions_add_up_on_a_projected_grid():
    assert_adds_up(projected(LAMBERT, 40_000, 100)[0])


def test_the_default_regions_all_have_cells_and_india_has_its_area():
    regions = regions_named(DEFAULT_REGIONS)
    assert len(regions) == 1 + 1 + 4 + 36
    assert all(region.cells(IMD).size for region in regions)
    km2 = (111.195 * 0.25) ** 2 * np.cos(np.radians(IMD.centres()[0].ravel()))
    assert km2[cells("mainland")[0]].sum() == pytest.approx(3_279_000, rel=0.01)


@pytest.mark.parametrize(
    ("lat", "lon", "names"),
    [
        (21.25, 79.0, {"Vidarbha", "Central India", "monsoon-core-zone"}),
        (26.25, 73.0, {"West Rajasthan", "North West India", "monsoon-core-zone"}),
        (10.5, 76.25, {"Kerala & Mahe", "South Peninsula"}),
        (26.25, 91.75, {"Assam & Meghalaya", "East & North East India"}),
        (23.75, 90.5, set()),
        (15.0, 85.0, set()),
    ],
)
def test_known_places(lat, lon, names):
    cell = round((lat - 6.5) * 4) * 135 + round((lon - 66.5) * 4)
    regions = regions_named(["subdivisions", "homogeneous", "monsoon core zone"])
    assert {region.name for region in regions if cell in region.cells(IMD)} == names


def test_boxes_cross_either_meridian():
    globe = LatLonGrid.regular(south=0, west=0, step=10, rows=1, columns=36)
    assert Box("a", -5, 5, -20, 10).cells(globe).tolist() == [0, 1, 34, 35]
    assert Box("b", -5, 5, 170, -170).cells(globe).tolist() == [17, 18, 19]
    assert cells("nino3.4", globe)[0].tolist() == [19, 20, 21, 22, 23, 24]
    assert cells("tropics", globe)[0].size == 36


def test_names_are_forgiving_and_a_wrong_one_gets_a_suggestion():
    assert regions_named(["konkan and goa"])[0].name == "Konkan & Goa"
    with pytest.raises(ConfigError, match="did you mean 'Rayalaseema'"):
        regions_named(["Rayalseema"])


@pytest.mark.real_data
def test_subdivisions_agree_with_imds_own_boundaries(data):
    features = json.loads((data / "boundaries/INDIA_SUB_DIVISION.json").read_text())["features"]
    lats, lons = (axis.ravel() for axis in IMD.centres())
    theirs, ours = np.full(IMD.size, -1), np.full(IMD.size, -1)
    for number, feature in enumerate(features):
        theirs[shapely.contains_xy(shapely.make_valid(shapely.geometry.shape(feature["geometry"])), lons, lats)] = (
            number
        )
    partners = []
    for inside in cells("subdivisions"):
        if (found := theirs[inside][theirs[inside] >= 0]).size:
            partners.append(np.bincount(found).argmax())
            ours[inside] = partners[-1]
    assert len(set(partners)) == len(partners) == 36
    # The file draws each island group as one outline round the islands and the sea between them.
    islands = [n for n, feature in enumerate(features) if feature["properties"]["subdivisio"][:4] in ("ANDA", "LAKS")]
    land = ((theirs >= 0) & ~np.isin(theirs, islands)) | (ours >= 0)
    assert (theirs == ours)[land].mean() >= 0.95
