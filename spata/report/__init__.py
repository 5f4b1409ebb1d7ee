"""Loci and the record of a run go in. The result files come out."""
