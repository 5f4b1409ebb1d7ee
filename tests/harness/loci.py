"""A table of more loci than any test could assemble."""

from spata.report.lookup import LocusRow, write_rows
from spata.store.jobs.loci import write_table


def locus_row(number, count):
    """Positions fall as numbers rise, on two sequences, and every tenth locus is unplaced."""
    start = 1000 * (count - number)
    place = ("HLA:01" if number % 2 else "chr2", start + 1, start + 500) if number % 10 else (None,) * 3
    names = {7: ("Émb_1", "ACT2"), 8: ("act20",), 9: ("100%",)}.get(number, ())
    return LocusRow(number, f"SPATA_c{number}", names, *place, 1, 1, 500, 9.0, number % 1000, 3, (), 0, 0)


def write_many_loci(folder, count):
    write_rows(folder, (locus_row(number, count) for number in range(1, count + 1)))
    write_table(folder)
