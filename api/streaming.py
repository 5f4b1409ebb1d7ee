"""Passing a request's body to blocking code, in pieces, without a thread waiting on the network."""

import asyncio
from collections.abc import Callable

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from api.middleware import STREAMING
from spata.store.core import Store
from spata.store.refusals import Stalled

PIECE_BYTES = 2**20  # makes the cost of changing threads negligible, and is all the memory an upload takes


def announced_length(request: Request) -> int | None:
    length = request.headers.get("content-length")
    return int(length) if length else None


async def stream_body(request: Request, store: Store, write: Callable[[bytes], object]) -> None:
    """`write` must bound what it takes. What arrived before a connection broke is still written."""
    request.scope[STREAMING] = True
    chunks, piece = request.stream(), bytearray()
    patience = store.settings.stalled_upload_seconds

    async def flush() -> None:
        data = bytes(piece)
        piece.clear()
        await run_in_threadpool(write, data)

    try:
        while True:
            async with asyncio.timeout(patience):
                chunk = await anext(chunks, None)
            if chunk is None:
                break
            piece += chunk
            if len(piece) >= PIECE_BYTES:
                await flush()
    except TimeoutError:
        raise Stalled(f"Nothing arrived for {patience:g} seconds. Resume or repeat the upload.") from None
    finally:
        if piece:
            await flush()
