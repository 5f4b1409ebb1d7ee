"""Candidates go in. They come out judged, turned to their sense strand and grouped into loci."""
