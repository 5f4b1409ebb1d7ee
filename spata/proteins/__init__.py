"""What transcripts code for, and the known proteins that those resemble."""
