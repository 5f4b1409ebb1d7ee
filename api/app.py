"""Puts the application together."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from anyio.to_thread import current_default_thread_limiter
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from api import (
    accounts,
    administration,
    genomes,
    groups,
    jobs,
    monitoring,
    oversight,
    problems,
    results,
    shares,
    uploads,
)
from api.dependencies import PREFIX
from api.middleware import LimitBodies, Observe
from api.openapi import complete_schema
from api.portal import site
from api.sub_path import SubPath
from api.tus import TusProtocol
from spata.store.core import Store
from spata.store.mail.outbox import send_until
from spata.store.queue.sweeper import sweep_until
from spata.version import VERSION

THREADS = 256  # with the usual 40, a burst of submissions waiting their turn to write leaves none for readers


def create_app(store: Store) -> FastAPI:
    @asynccontextmanager
    async def sweeping(_: FastAPI) -> AsyncIterator[None]:
        current_default_thread_limiter().total_tokens = THREADS
        stop = threading.Event()
        threading.Thread(target=sweep_until, args=(store, stop), daemon=True).start()
        if store.settings.smtp_url:
            threading.Thread(target=send_until, args=(store, stop), daemon=True).start()
        yield
        stop.set()

    app = FastAPIOffline(
        title="SPATA",
        summary="Transcriptome assembly from RNA-seq reads with a finished genome, a draft, or none",
        version=VERSION,
        lifespan=sweeping,
        redoc_url=None,
        static_url="/docs/static",
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.store = store
    app.state.metrics = monitoring.Metrics(store)
    for resource in jobs, results, shares, uploads, genomes, accounts, groups, administration, oversight:
        app.include_router(resource.router, prefix=PREFIX, responses=problems.RESPONSES)
    app.include_router(monitoring.router)
    site.install(app)
    problems.install(app)
    app.add_middleware(LimitBodies, limit=store.settings.max_json_bytes)
    app.add_middleware(TusProtocol)
    app.add_middleware(Observe, metrics=app.state.metrics)
    app.add_middleware(SubPath, root=store.settings.root_path)
    complete_schema(app)
    return app
