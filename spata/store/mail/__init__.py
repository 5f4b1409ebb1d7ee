"""Notices go in. Mail to the owners of jobs goes out."""
