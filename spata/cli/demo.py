"""`spata demo`."""

import json
import os
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from spata.cli.remote import Token, connect, require_success
from spata.cli.submit import job_request, start_job
from spata.errors import SpataError
from spata.inputs import Library, Source

WORKERS = 2  # enough to show bins assembled side by side


def demo(
    out: Annotated[Path, typer.Option("-o", "--out", help="For the sample and its results.")] = Path(
        "spata-demo"
    ),
    url: Annotated[
        str | None, typer.Option(help="Try this server.", show_default="start one for the occasion")
    ] = None,
    token: Token = None,
) -> None:
    """Make a small sample, run it through the service, and say where the results are."""
    from spata.client.terminal import download_all, wait_for
    from spata.sample import write_sample

    try:
        (out / "sample").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SpataError(f"Cannot write to {out}: {error.strerror}. Choose another folder with -o.") from None
    sample = write_sample(out / "sample")
    print(f"Made a genome and reads in {out / 'sample'}", flush=True)

    with ExitStack() as stack:
        if not url:
            url, token = _private_service(stack)
        server = stack.enter_context(connect(url, token))
        print(f"Assembling them through the service at {server.url}", flush=True)
        libraries = [Library((Source.at(sample.reads_1),), (Source.at(sample.reads_2),))]
        request = job_request(server, libraries, {"genome": sample.genome, "annotation": sample.annotation})
        job = start_job(server, request | {"name": "Demo"})
        require_success(wait_for(server, f"/jobs/{job['id']}"))
        results = out.absolute() / "results"
        download_all(server, job["id"], results)

    found = json.loads((results / "summary.json").read_bytes())["assembly"]
    print(f"Assembled {found['transcripts']} transcripts of {found['genes']} genes.")
    print(f"The results are in {results}")
    print("Open report.html there first. `spata serve` runs the service for your own reads.")


def _private_service(stack: ExitStack) -> tuple[str, str]:
    """Its address and token. It is gone when `stack` closes."""
    from spata.server.supervisor import running_service
    from spata.store.settings import load_settings

    for name in "SPATA_DATABASE_URL", "SPATA_BROKER_URL":  # a real service's must not be touched
        os.environ.pop(name, None)
    os.environ.update(SPATA_LOG_FORMAT="text", SPATA_LOG_LEVEL="warning")
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="spata-")))
    service = stack.enter_context(running_service(load_settings(folder), "127.0.0.1", 0, WORKERS))
    return service.url, service.store.folder.admin_token.read_text()
