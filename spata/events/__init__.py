"""Splicing events, and differences between transcripts and the genome."""
