"""Trimmed reads and a genome go in. Bins of reads that can be assembled apart come out."""
