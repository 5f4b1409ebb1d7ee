"""Parsing, validation, trimming and packed storage of reads."""
