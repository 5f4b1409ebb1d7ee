"""What routes share: the store, and the paging of lists."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query, Request

from spata.store.core import Store

PREFIX = "/api/v1"
DEFAULT_PAGE = 50
LARGEST_PAGE = 1000
LARGEST_OFFSET = 10**9  # far past any list, and within every database's integers


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


@dataclass(frozen=True)
class Slice:
    offset: int
    limit: int


async def _paging(
    offset: Annotated[int, Query(ge=0, le=LARGEST_OFFSET)] = 0,
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = DEFAULT_PAGE,
) -> Slice:
    return Slice(offset, limit)


TheStore = Annotated[Store, Depends(_store)]
Paging = Annotated[Slice, Depends(_paging)]
