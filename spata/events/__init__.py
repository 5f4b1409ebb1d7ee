"""A locus goes in. Its splicing events and its differences from the genome come out."""
