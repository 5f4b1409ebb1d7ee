"""`python -m api FD` serves on the listening socket FD. `spata serve` starts it."""

import resource
import socket
import sys
from contextlib import suppress

import uvicorn

from api.app import create_app
from spata.store.core import Store
from spata.store.logs import configure_logging
from spata.store.settings import load_settings

SHUTDOWN_SECONDS = 3  # for requests under way. An upload or download resumes afterwards
KEEP_ALIVE_SECONDS = 75  # longer than proxies and clients keep a connection, so that they close it first

with suppress(ValueError, OSError):  # a form keeps all its files open, and may have more than the usual 1,024
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)

settings = load_settings()
configure_logging(settings, "api")
config = uvicorn.Config(
    create_app(Store(settings)),
    log_config=None,
    access_log=False,
    ws="none",
    server_header=False,
    timeout_keep_alive=KEEP_ALIVE_SECONDS,
    timeout_graceful_shutdown=SHUTDOWN_SECONDS,
)
uvicorn.Server(config).run(sockets=[socket.socket(fileno=int(sys.argv[1]))])
