"""From the reads of one bin to isoform graphs and transcripts."""
