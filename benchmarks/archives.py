"""Seeded archives of true size: GRIB2 rain in complex packing among many other fields, and IMD's daily grids.

Packing a field takes far longer than unpacking it, so a few packed fields serve for all hours and members. The other
fields have true headers and lengths, but their data are holes in the file, which take no disk and are never read.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import eccodes
import numpy as np
from scipy import fft

from benchmarks.weather import IMD_GRID, over_india
from verify_cli.demo.files import imd_day
from verify_core.arrays import Floats

OBSERVATIONS = '[observations.imd]\nfiles = "obs/rain_ind0.25_{valid:%y_%m_%d}.grd"\n'
OTHER_FIELDS = 100
"""About as many as in GFS's files on its own grid."""

Place = tuple[Path, int, int]
"""A message's file, offset and length."""

_PACKED_FIELDS = 4
_LEVELS = range(100, 1050, 50)
_OTHER_PARAMETERS = [(0, 0), (1, 0), (1, 1), (2, 2), (2, 3), (3, 5)]


@dataclass(frozen=True, eq=False)
class Domain:
    name: str
    sample: str
    keys: dict[str, int]
    shape: tuple[int, int]


GLOBAL = Domain(
    "gaussian",
    "regular_gg_sfc_grib2",
    {
        "N": 768,
        "Ni": 3072,
        "Nj": 1536,
        "iDirectionIncrement": 117188,
        "latitudeOfFirstGridPoint": 89910324,
        "latitudeOfLastGridPoint": -89910324,
        "longitudeOfFirstGridPoint": 0,
        "longitudeOfLastGridPoint": 359882813,
    },
    (1536, 3072),
)
LAMBERT = Domain(
    "lambert",
    "regular_ll_sfc_grib2",
    {
        "gridDefinitionTemplateNumber": 30,
        "shapeOfTheEarth": 6,
        "Nx": 1321,
        "Ny": 1321,
        "Dx": 3_000_000,
        "Dy": 3_000_000,
        "jScansPositively": 1,
        "LoV": 82_000_000,
        "LaD": 22_000_000,
        "Latin1": 12_000_000,
        "Latin2": 32_000_000,
        "latitudeOfFirstGridPoint": 3_500_000,
        "longitudeOfFirstGridPoint": 64_500_000,
    },
    (1321, 1321),
)

QUARTER_DEGREE = Domain(
    "quarter",
    "regular_ll_sfc_grib2",
    {
        "Ni": 181,
        "Nj": 161,
        "iDirectionIncrement": 250_000,
        "jDirectionIncrement": 250_000,
        "latitudeOfFirstGridPoint": 42_000_000,
        "latitudeOfLastGridPoint": 2_000_000,
        "longitudeOfFirstGridPoint": 60_000_000,
        "longitudeOfLastGridPoint": 105_000_000,
    },
    (161, 181),
)
BUCKETS = [((end - 1) // 6 * 6, end) for end in range(3, 244, 3)]
"""GFS's periods: every 3 hours, the rain since the last multiple of 6."""


def showers(shape: tuple[int, int], seed: int, mean: float) -> Floats:
    """Rain on about half of the cells, with detail at every scale."""
    waves = np.hypot(fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1])) + 0.004
    noise = fft.irfft2(fft.rfft2(np.random.default_rng(seed).normal(size=shape)) * waves**-1.7, shape)
    rain: Floats = np.maximum(noise / noise.std(), 0) ** 2 * 2 * mean
    return rain


def write_observations(folder: Path, days: Sequence[datetime]) -> None:
    (folder / "obs").mkdir(parents=True, exist_ok=True)
    for day in days:
        path = folder / f"obs/rain_ind0.25_{day:%y_%m_%d}.grd"
        if not path.exists():
            path.write_bytes(imd_day(over_india(showers(IMD_GRID.shape, day.toordinal(), 9))))


def write_cycle(
    folder: Path, domain: Domain, cycle: datetime, periods: Sequence[tuple[int, int]], members: Sequence[int | None]
) -> None:
    """A file MEMBER.fHHH for each member and period of hours, unless the folder is there already."""
    if folder.exists():
        return
    draft = folder.with_suffix(".part")
    draft.mkdir(parents=True, exist_ok=True)
    for member in members:
        for start, end in periods:
            rain = _headed(domain, cycle, member, start, end)
            choice = ((member or 0) + start // 6 + cycle.toordinal()) % _PACKED_FIELDS
            data = _packed(folder.parent.parent, domain, choice, end - start)
            others = _others(domain, cycle, member, end)
            with (draft / f"{member or 0:02d}.f{end:03d}").open("wb") as stream:
                for place, other in enumerate(others):
                    if place == len(others) // 2:
                        stream.write(b"".join(_message(rain, data, len(data))))
                    # Smooth fields with no dry half pack less tightly than rain.
                    head, kept, end_mark = _message(other, *_hollow(data, 2 * len(data)))
                    stream.write(head + kept)
                    stream.seek(2 * len(data) - len(kept), os.SEEK_CUR)
                    stream.write(end_mark)
    draft.rename(folder)


def rain_in(path: Path) -> Place:
    offset = length = 0
    with path.open("rb", buffering=0) as stream:
        for _ in range(OTHER_FIELDS // 2 + 1):
            offset += length
            length = int.from_bytes(os.pread(stream.fileno(), 8, offset + 8))
    return path, offset, length


def _message(head: bytes, data: bytes, data_length: int) -> tuple[bytes, bytes, bytes]:
    """From sections 0 to 4, and sections 5 to 7 or their start."""
    return head[:8] + (len(head) + data_length + 4).to_bytes(8) + head[16:], data, b"7777"


def _hollow(data: bytes, length: int) -> tuple[bytes, int]:
    """Sections 5 and 6, and the start of a section 7 that makes up the length."""
    last = _starts(data, 0)[7]
    return data[:last] + (length - last).to_bytes(4) + b"\7", length


def _starts(content: bytes, offset: int) -> dict[int, int]:
    starts: dict[int, int] = {}
    while 7 not in starts:
        starts[content[offset + 4]] = offset
        offset += int.from_bytes(content[offset : offset + 4])
    return starts


def _encoded(domain: Domain, keys: dict[str, Any], values: Floats | None = None) -> bytes:
    handle = eccodes.codes_grib_new_from_samples(domain.sample)
    try:
        for key, value in (
            *domain.keys.items(),
            ("numberOfDataPoints", domain.shape[0] * domain.shape[1]),
            *keys.items(),
        ):
            eccodes.codes_set(handle, key, value)
        if values is not None:
            eccodes.codes_set_values(handle, values.ravel())
        return bytes(eccodes.codes_get_message(handle))
    finally:
        eccodes.codes_release(handle)


@cache
def _packed(folder: Path, domain: Domain, choice: int, hours: int) -> bytes:
    """Sections 5 to 7 of rain over some hours, packed about as finely as in GFS. It grows with the hours."""
    path = folder / f"packed/{domain.name}-{choice}-{hours}"
    if not path.exists():
        keys = {"packingType": "grid_complex_spatial_differencing", "bitsPerValue": 11}
        rain = showers(domain.shape, choice, 0.3) * hours
        content = _encoded(domain, keys | {"orderOfSpatialDifferencing": 2}, rain)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content[_starts(content, 16)[5] : -4])
    return path.read_bytes()


def _head(domain: Domain, cycle: datetime, member: int | None, keys: dict[str, Any]) -> bytes:
    common = {"centre": 255, "dataDate": int(f"{cycle:%Y%m%d}"), "dataTime": cycle.hour * 100}
    ensemble = {} if member is None else {"perturbationNumber": member, "numberOfForecastsInEnsemble": 21}
    content = _encoded(domain, common | keys | ensemble)
    return content[: _starts(content, 16)[5]]


def _headed(domain: Domain, cycle: datetime, member: int | None, start: int, end: int) -> bytes:
    keys = {"productDefinitionTemplateNumber": 8 if member is None else 11, "parameterCategory": 1}
    keys |= {"parameterNumber": 8, "typeOfStatisticalProcessing": 1}
    return _head(domain, cycle, member, {**keys, "stepRange": f"{start}-{end}"})


def _others(domain: Domain, cycle: datetime, member: int | None, hour: int) -> list[bytes]:
    keys = {"productDefinitionTemplateNumber": int(member is not None), "forecastTime": hour}
    keys |= {"typeOfFirstFixedSurface": 100, "scaleFactorOfFirstFixedSurface": 0}
    head = _head(domain, cycle, member, keys)
    product = _starts(head + b"\0\0\0\5\7", 16)[4]

    def variants() -> Iterator[bytes]:
        for parameter in _OTHER_PARAMETERS:
            for hpa in _LEVELS:
                changed = bytearray(head)
                changed[product + 9 : product + 11] = parameter
                changed[product + 24 : product + 28] = (100 * hpa).to_bytes(4)
                yield bytes(changed)

    return list(variants())[:OTHER_FIELDS]
