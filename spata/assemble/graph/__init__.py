"""A bin's reads go in. An acyclic sequence graph comes out, with the fragments threaded through it."""

from spata.moved import former_names

__getattr__ = former_names(__name__)
