"""The service's log: one JSON object a line, or plain lines on a terminal."""

import logging
import sys

from pythonjsonlogger.json import JsonFormatter

from spata.store.settings import Settings

CHATTY = "alembic", "celery", "httpx", "kombu", "uvicorn.error"


def configure_logging(settings: Settings, process: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    plain = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    if plain:
        layout = f"%(asctime)s {process:6} %(job_id)s %(message)s"
        handler.setFormatter(logging.Formatter(layout, "%H:%M:%S", defaults={"job_id": "-"}))
    else:
        handler.setFormatter(
            JsonFormatter(
                ["levelname", "name", "process", "message"],
                rename_fields={"levelname": "level", "name": "logger", "process": "pid"},
                static_fields={"service": process},
                timestamp=True,
            )
        )
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    # A person at a terminal wants to see jobs, and not every request and batch.
    for name in (*CHATTY, "api.requests", "worker.tasks") if plain else CHATTY:
        logging.getLogger(name).setLevel(logging.WARNING)
