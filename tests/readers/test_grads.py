import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.readers.support import only, quantities, records, stack, values
from tests.support.files import LATS, LONS, LOPSIDED, imd_rain, put, utc
from tests.support.reading import values_of
from verify_core.errors import FileError, NotArrivedError, ShortFileError
from verify_core.readers.formats import companions
from verify_core.windows import Window

ENTRIES = {
    "dset": "^data.bin",
    "undef": "-9.99e8",
    "xdef": "5 linear 75 1",
    "ydef": "4 levels 10 11\n 12 13",
    "zdef": "2 levels 850 500",
    "tdef": "2 linear 03Z1jul2025 6hr",
    "vars": "2\nrain 0 99 Rain [mm]\ntmpprs 2 99 Temperature [K]\nendvars",
}
MAPS = [LOPSIDED + 100.1 * number for number in range(6)]
"""Rain, and temperature on two levels, at two times."""


def control(folder, **entries):
    text = "".join(f"{keyword} {rest}\n" for keyword, rest in (ENTRIES | entries).items())
    return put(folder / "data.ctl", text.encode())


def packed(maps, order="<", sequential=False):
    marker = np.array(80, f"{order}i4").tobytes() * sequential
    return b"".join(marker + np.asarray(one, f"{order}f4").tobytes() + marker for one in maps)


@given(order=st.sampled_from("<>"), options=st.sets(st.sampled_from(["yrev", "zrev", "sequential"])), pad=st.booleans())
def test_every_layout_gives_the_same_maps(tmp_path_factory, order, options, pad):
    folder = tmp_path_factory.mktemp("layout")
    maps = [MAPS[n][:: -1 if "yrev" in options else 1] for n in ((0, 2, 1, 3, 5, 4) if "zrev" in options else range(6))]
    steps = [b"tt" * pad + packed(maps[n : n + 3], order, "sequential" in options) for n in (0, 3)]
    put(folder / "data.bin", b"fff" * pad + b"".join(steps))
    words = " ".join([*sorted(options), "big_endian" if order == ">" else "little_endian"])
    path = control(folder, options=words, fileheader=3 * pad, theader=2 * pad)
    np.testing.assert_allclose(stack(path, "t500"), [MAPS[2], MAPS[5]], rtol=1e-6)
    last = records(path, "rain")[-1]
    np.testing.assert_allclose(values(last), MAPS[3], rtol=1e-6)
    assert (last.start, last.end, last.units) == (None, utc("2025-07-01T09"), "mm")
    assert (last.content.grid().lats.tolist(), last.content.grid().lons.tolist()) == (LATS.tolist(), LONS.tolist())


def test_gaps_members_and_levels_that_are_not_pressures(tmp_path):
    put(tmp_path / "data.bin", packed([*MAPS, *MAPS[:3], np.where(LOPSIDED, 1, -9.99e8), *MAPS[4:]]))
    path = control(tmp_path, zdef="2 linear 1 1", edef="2 names c00 p01")
    assert quantities(path) == {"rain": "rain", "tmpprs_level1": None, "tmpprs_level2": None}
    last = records(path, "rain")[-1]
    assert last.member == "p01"
    np.testing.assert_array_equal(values(last), np.where(LOPSIDED, 1, np.nan))


def test_undef_has_grads_tolerance_and_any_sign_starts_a_comment(tmp_path):
    put(tmp_path / "data.bin", packed([np.where(LOPSIDED, 1, 9.96921e36)] * 6))
    path = control(tmp_path, undef="9.9693e36", ydef="4 levels -13\n-12 -11\n-10", **{"!": "by hand", "-----": ""})
    np.testing.assert_array_equal(stack(path, "rain")[0], np.where(LOPSIDED, 1, np.nan))


@pytest.mark.parametrize(("step", "end"), [("1dy12hr", "07-02T15"), ("6hrs", "07-01T09"), ("1mon", "09-01T00")])
def test_steps_as_grads_reads_them(tmp_path, step, end):
    put(tmp_path / "data.bin", packed(MAPS))
    assert records(control(tmp_path, tdef=f"2 linear 03Z1jul2025 {step}"), "rain")[1].end == utc(f"2025-{end}")


def test_a_template_passes_over_absent_files_and_names_its_companions(tmp_path):
    path = control(tmp_path, dset="^%y4/r%d2%mc.bin", options="template", tdef="6 linear 30jun2025 12hr")
    files = [put(tmp_path / "2025/r30jun.bin", packed(MAPS)), put(tmp_path / "2025/r02jul.bin", packed(MAPS[::-1]))]
    found = records(path, "rain")
    assert [f"{record.end:%d %H}" for record in found] == ["30 00", "30 12", "02 00", "02 12"]
    np.testing.assert_allclose(values(found[3]), MAPS[2], rtol=1e-6)
    assert (companions(path), companions(files[0])) == (files, [])


def test_the_only_file_of_a_template_lasts_one_step(tmp_path):
    path = control(tmp_path, dset="^r%h2.bin", options="template")
    put(tmp_path / "r03.bin", packed(MAPS[:3]))
    with pytest.raises(NotArrivedError, match="lacks 2025-06-30T03 to 2025-06-30T21"):
        values_of(path, Window.ending(utc("2025-07-01T03"), 24))


def test_the_digest_follows_the_binary_and_the_descriptor(tmp_path):
    def digest(maps, **entries):
        put(tmp_path / "data.bin", packed(maps))
        return records(control(tmp_path, **entries), "rain")[0].content.digest()

    plain = digest(MAPS)
    assert digest([*MAPS[:5], MAPS[0]]) == plain
    assert len({plain, digest(MAPS[::-1]), digest(MAPS, undef="1"), digest(MAPS, options="yrev")}) == 4


@pytest.mark.parametrize(
    ("content", "entries", "cause"),
    [
        (packed(MAPS, ">"), {}, "OPTIONS big_endian"),
        (packed(MAPS, ">", True), {"options": "sequential"}, "OPTIONS big_endian"),
        (packed(MAPS, "<", True), {}, "describes 480 bytes .* found 528"),
        (packed(MAPS[:3]), {}, "describes 480 bytes .* found 240"),
        (packed(MAPS), {"dset": "^other.bin"}, "'\\^other.bin' is neither there"),
        (packed(MAPS), {"pdef": "5 4 nps 3 3 -105 60"}, "line 12: PDEF 'nps' is not supported"),
        (packed(MAPS), {"pdef": "5 4 lcc 20 80 1 1 20 -20 80 9000 9000"}, "projection is impossible"),
        (packed(MAPS), {"pdef": "5 4 lcc 20 80 1 1 20 20 80 9000 9000", "options": "yrev"}, "yrev is not supported"),
        (packed(MAPS), {"dtype": "grib2"}, "give that file itself"),
        (packed(MAPS), {"xdef": "1000000 linear 0 0.0001", "ydef": "1000000 linear 0 0.00001"}, "the limit"),
        (packed(MAPS), {"tdef": "99999999999 linear 1jan2025 1dy"}, "the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_descriptor_that_does_not_fit_is_refused(tmp_path, content, entries, cause):
    put(tmp_path / "data.bin", content)
    with pytest.raises(FileError, match=cause):
        stack(control(tmp_path, **entries), "rain")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_descriptor_saved_on_windows(tmp_path, encoding):
    put(tmp_path / "My Rain.BIN", packed(MAPS))
    text = control(tmp_path, dset=r"D:\My Data\my rain.bin", title="1° GRIB").read_text()
    path = put(tmp_path / "DATA.CTL", text.upper().replace("\n", "\r\n").encode(encoding))
    np.testing.assert_allclose(stack(path, "rain"), MAPS[::3], rtol=1e-6)


@settings(max_examples=200)
@given(data=st.data())
def test_a_damaged_descriptor_is_an_error_of_the_file_or_gives_whole_maps(tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("damage")
    put(folder / "data.bin", packed(MAPS))
    text = control(folder).read_bytes()
    at = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.sampled_from([b"", b"\n", b" ", b"9", b"-", b"e999", b"nan", b"%"]) | st.binary(max_size=3))
    path = put(folder / "data.ctl", text[:at] + junk + text[at + data.draw(st.sampled_from([0, 1, 5, 999])) :])
    assert set(companions(path)) <= {folder / "data.bin"}
    try:
        found = [np.nanmax(values(record)) for record in records(path)]
    except FileError as error:
        assert error.path == path
    else:
        np.testing.assert_allclose(sorted(found), [one.max() for one in MAPS], rtol=1e-6)


@given(size=st.integers(0, 1000).filter(lambda size: size != 480))
def test_a_binary_of_any_other_size_is_refused(tmp_path_factory, size):
    folder = tmp_path_factory.mktemp("size")
    put(folder / "data.bin", bytes(size))
    with pytest.raises(FileError) as caught:
        records(control(folder))
    assert isinstance(caught.value, ShortFileError) == (size < 480)


@pytest.mark.real_data
class TestImdsOwnDescriptors:
    def test_rain(self, data, tmp_path):
        path = shutil.copyfile(data / "imd_grids/rf.CTL", tmp_path / "rf.CTL")
        put(tmp_path / "Rainfall_ind2020_rfp25.grd", imd_rain(np.arange(1.0, 367)[:, None, None]))
        assert len(records(path)) == 366
        march = values_of(path, Window.ending(utc("2020-03-01T03"), 24))
        assert (march.shape, set(march.flat)) == ((129, 135), {61})

    def test_temperature_of_another_year_is_refused_until_tdef_is_mended(self, data, tmp_path):
        binary = data / "imd_grids/Maxtemp_MaxT_2018.GRD"
        (tmp_path / binary.name).symlink_to(binary)
        text = (data / "imd_grids/IMD_Temp_CTL_file.txt").read_bytes().replace(b"MaxT_NEW11951", b"Maxtemp_MaxT_2018")
        path = put(tmp_path / "IMD_Temp_CTL_file.txt", text)
        with pytest.raises(FileError, match="on 1994-01-01 but its name says 2018-01-01"):
            only(path, "tmax")
        put(path, text.replace(b"1994", b"2018"))
        assert [r.window for r in records(path, "tmax")] == [r.window for r in records(binary)]
        assert (np.nanmean(stack(path, "tmax")), records(path)[0].units) == (pytest.approx(31.168, abs=5e-4), "degC")
