"""A user's request goes in. A job comes out, with what its owner can see of it and do to it."""

from spata.moved import former_names

__getattr__ = former_names(__name__)
