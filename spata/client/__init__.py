"""The HTTP client behind `spata submit`, `status`, `fetch` and `cancel`."""
