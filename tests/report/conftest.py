from tests.drawn import index  # noqa: F401
