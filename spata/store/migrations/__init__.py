"""Alembic migrations. `spata migrate` applies them."""
