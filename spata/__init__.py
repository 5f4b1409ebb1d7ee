"""Transcriptome assembly from RNA-seq reads with a finished genome, a draft, or none."""
