"""Celery workers: claim a task, call spata in a child process, publish what it made."""
