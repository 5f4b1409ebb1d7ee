import pytest

from spata.report.lookup import LocusRow, write_rows
from spata.store.loci import get_locus, list_loci, write_table
from spata.store.refusals import NotFound

COUNT = 50_000


def row(number):
    start = 1000 * (COUNT - number)
    place = ("HLA:01" if number % 2 else "chr2", start + 1, start + 500) if number % 10 else (None,) * 3
    names = {7: ("Émb_1", "ACT2"), 8: ("act20",), 9: ("100%",)}.get(number, ())
    return LocusRow(number, f"SPATA_c{number}", names, *place, 1, 1, 500, 9.0, number % 1000, 3, (), 0, 0)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd ?#% name")
    write_rows(folder, map(row, range(1, COUNT + 1)))
    write_table(folder)
    return folder


def numbers(results, offset=0, limit=3, **arguments):
    return [locus.number for locus in list_loci(results, offset, limit, **arguments).items]


def test_pages_hold_whole_rows_and_the_total(results):
    page = list_loci(results, 6, 2)
    assert (page.items, page.total) == ([row(7), row(8)], COUNT)
    assert numbers(results, offset=COUNT - 1) == [COUNT]


def test_sorting_breaks_ties_by_number_and_puts_blanks_last(results):
    assert numbers(results, sort="tpm", descending=True) == [999, 1999, 2999]
    assert numbers(results, sort="position") == [49_999, 49_997, 49_995]
    assert numbers(results, sort="gene_name", limit=4) == [9, 8, 7, 1]


@pytest.mark.parametrize(
    ("search", "found"),
    [
        ("SPATA_c123", [123]),
        (" spata_c123_g1_i2 ", [123]),
        ("123", [123]),
        ("Act2", [7, 8]),
        ("éMB", [7]),
        ("%", [9]),
        ("chr2", [2, 4, 6]),
        ("chr2:2,400-4,001", [49_996, 49_998]),
        ("HLA:01:1500", [49_999]),
        ("HLA:01:1501", []),
        ("' OR 1 --", []),
        ("9" * 40, []),
    ],
)
def test_search(results, search, found):
    assert numbers(results, search=search) == found


def test_numbers_narrow_a_search(results):
    assert numbers(results, search="act", numbers=[8, 9]) == [8]
    assert numbers(results, numbers=[]) == []


def test_a_locus_is_found_by_any_of_its_ids(results):
    assert get_locus(results, "12") == get_locus(results, "SPATA_c12_g1_i1") == row(12)
    with pytest.raises(NotFound):
        get_locus(results, "0")
