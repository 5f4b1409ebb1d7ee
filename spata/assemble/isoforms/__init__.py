"""A threaded graph goes in. Candidate transcripts come out, with their share of the fragments."""
