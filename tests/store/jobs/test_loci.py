import pytest

from spata.store.jobs.loci import get_locus, list_loci
from spata.store.refusals import NotFound
from tests.harness.loci import locus_row, write_many_loci

COUNT = 50_000


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd ?#% name")
    write_many_loci(folder, COUNT)
    return folder


def numbers(results, offset=0, limit=3, **arguments):
    return [locus.number for locus in list_loci(results, offset, limit, **arguments).items]


def test_pages_hold_whole_rows_and_the_total(results):
    page = list_loci(results, 6, 2)
    assert (page.items, page.total) == ([locus_row(7, COUNT), locus_row(8, COUNT)], COUNT)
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
    assert get_locus(results, "12") == get_locus(results, "SPATA_c12_g1_i1") == locus_row(12, COUNT)
    with pytest.raises(NotFound):
        get_locus(results, "0")
