"""Assembled sequence goes in. Its place on the genome, splice signals and reading frames come out."""
