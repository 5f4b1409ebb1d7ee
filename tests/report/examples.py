"""Loci that between them use every part of the result files."""

from tests.drawn import draw


def example_loci():
    plus = draw([(100, 500), (600, 700), (900, 1300)], [(100, 500), (900, 1300)], depths=[60, 20], number=1)
    minus = draw([(2000, 2400), (2900, 3300)], [(2000, 3300)], depths=[100, 10], strand=-1, number=2)
    unplaced = draw([(5000, 5150)], [(6000, 6900)], depths=[50, 40], placed=False, number=3)
    unplaced.transcripts[0].partial = True
    unplaced.flags = ["too many paths"]
    joined = draw([(8000, 8300), (100, 900, "other")], depths=[5], number=4)
    return [plus, minus, unplaced, joined]


def read_fasta(path):
    records = [record.split("\n", 1) for record in path.read_text(encoding="utf-8").split(">")[1:]]
    return {header.split()[0]: bases.replace("\n", "") for header, bases in records}
