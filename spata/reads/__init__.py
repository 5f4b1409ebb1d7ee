"""Files of reads, and sample sheets, go in. Validated, trimmed and packed reads come out."""
