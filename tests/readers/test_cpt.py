import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.readers.support import only, records, stack, values
from tests.support.files import LATS, LONS, LOPSIDED, put, utc
from verify_core.errors import FileError

HEAD = "xmlns:cpt=http://iri.columbia.edu/CPT/v10/\ncpt:nfields=1\n"
TAGS = "cpt:field=prcp, cpt:nrow=4, cpt:ncol=5, cpt:row=Y, cpt:col=X, cpt:units=mm, cpt:missing=-999., "


def block(tags, numbers=LOPSIDED):
    rows = [["", *LONS], *([lat, *row] for lat, row in zip(LATS[::-1], numbers[::-1], strict=True))]
    return tags + "\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)


TWO_YEARS = (
    f"{HEAD}cpt:T\t2024-06/09\t2025-06/09\n"
    + block(TAGS + "cpt:S=2024-05-01T00:00, cpt:T=2024-06/09")
    + block("cpt:S=2025-05-01, cpt:T=2025-06/09", np.where(LOPSIDED, LOPSIDED + 1, -999))
)
EXPECTED = [LOPSIDED, np.where(LOPSIDED, LOPSIDED + 1, np.nan)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("spreadsheet", [False, True])
def test_tags_hold_until_they_change(tmp_path, encoding, spreadsheet):
    lines = ['"' + line.replace("\t", '"\t"') + '"\t' for line in TWO_YEARS.splitlines()]
    path = put(tmp_path / "f.tsv", ("\r\n".join(lines) if spreadsheet else TWO_YEARS).encode(encoding))
    np.testing.assert_array_equal(stack(path, "rain"), EXPECTED)
    last = records(path)[1]
    assert (last.cycle, last.units, last.content.grid().lats[0]) == (utc("2025-05-01"), "mm", 10)


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("2025-06/09", "2025-06-01", "2025-10-01"),
        ("2024-12/2025-02", "2024-12-01", "2025-03-01"),
        ("2024-12/02", "2024-12-01", "2025-03-01"),
        ("2025-06", "2025-06-01", "2025-07-01"),
        ("2025-06-06/12", "2025-06-06", "2025-06-13"),
        ("2025-06-27/07-03", "2025-06-27", "2025-07-04"),
        ("2025", "2025-01-01", "2026-01-01"),
    ],
)
def test_both_ends_of_a_period_count(tmp_path, text, start, end):
    record = only(put(tmp_path / "f.tsv", (HEAD + block(f"{TAGS}cpt:T={text}")).encode()), "rain")
    assert (record.start, record.end) == (utc(start), utc(end))


def test_probabilities_are_not_rain_and_come_in_whole_sets(tmp_path):
    blocks = [HEAD, "cpt:ncats=3\n", *(block(f"{TAGS}cpt:T=2025-06/09, cpt:C={n}", LOPSIDED + n) for n in (1, 2, 3))]
    found = records(put(tmp_path / "f.tsv", "".join(blocks).encode()))
    assert [(r.quantity, r.category, values(r)[0, 0]) for r in found] == [(None, n, n) for n in (1, 2, 3)]
    with pytest.raises(FileError, match="after category 2 of 3"):
        records(put(tmp_path / "f.tsv", "".join(blocks[:-1]).encode()))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\t82.0\n", "\n", "line 6: expected 6 numbers but found 5"),
        ("82.0", "82,0", "line 6: .*'82,0'"),
        ("nrow=4", "nrow=3", "line 9: expected tags"),
        ("nrow=4", "nrow=999999999", "the limit"),
        ("col=X", "col=station", "only CPT's gridded layout"),
    ],
)
def test_faults_name_their_line(tmp_path, old, new, cause):
    with pytest.raises(FileError, match=cause):
        records(put(tmp_path / "f.tsv", TWO_YEARS.replace(old, new).encode()))


@given(size=st.integers(0, TWO_YEARS.rindex("\t")))
def test_a_file_cut_before_its_last_number_is_refused(tmp_path_factory, size):
    with pytest.raises(FileError):
        records(put(tmp_path_factory.mktemp("cut") / "f.tsv", TWO_YEARS[:size].encode()))


@settings(max_examples=200)
@given(at=st.integers(0, len(TWO_YEARS)), junk=st.sampled_from([b"", b"\n", b"\t", b"9", b"/"]) | st.binary(max_size=2))
def test_a_damaged_byte_is_an_error_of_the_file_or_loses_no_map(tmp_path_factory, at, junk):
    content = TWO_YEARS.encode()
    path = put(tmp_path_factory.mktemp("damage") / "f.tsv", content[:at] + junk + content[at + 1 :])
    try:
        found = [np.sort(values(record), axis=None) for record in records(path)]
    except FileError as error:
        assert error.path == path
    else:
        assert [one.size for one in found] == [20, 20]
        assert np.isin(EXPECTED, found).sum() >= 37
