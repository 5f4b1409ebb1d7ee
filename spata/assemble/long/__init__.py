"""What long reads add to a bin's assembly: filled gaps, ends, paths, and evidence for each candidate."""
