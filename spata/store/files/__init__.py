"""Uploaded bytes and paths on the server go in. Input files that a job can use come out."""
