"""One bin's reads go in, and its loci come out. `route` shows the whole way."""
