"""Queued jobs go in. Their tasks come out in a fair order, under leases, until each job has ended."""
