"""Keeps every module importable under the path that a release gave it."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

MOVED = {
    "assemble._classes": "assemble.isoforms._classes",
    "assemble._fragments": "assemble.graph._fragments",
    "assemble._grow": "assemble.graph._grow",
    "assemble._mixture": "assemble.isoforms._mixture",
    "assemble._patch": "assemble.graph._patch",
    "assemble._place": "assemble.evidence._place",
    "assemble._proposals": "assemble.isoforms._proposals",
    "assemble._repeats": "assemble.graph._repeats",
    "assemble._search": "assemble.isoforms._search",
    "assemble._steps": "assemble.isoforms._steps",
    "assemble._support": "assemble.graph._support",
    "assemble._thread": "assemble.graph._thread",
    "assemble.backbones": "assemble.graph.backbones",
    "assemble.bridges": "assemble.graph.bridges",
    "assemble.calls": "assemble.isoforms.candidates",
    "assemble.chance": "assemble.isoforms.chance_signals",
    "assemble.cutting": "assemble.isoforms.cutting",
    "assemble.cycles": "assemble.graph.cycles",
    "assemble.ends": "assemble.graph.foreign_ends",
    "assemble.frames": "assemble.evidence.reading_frames",
    "assemble.gaps": "assemble.graph.unseen_junctions",
    "assemble.graph": "assemble.graph.nodes",
    "assemble.introns": "assemble.isoforms.intronic_pieces",
    "assemble.known": "assemble.isoforms.known_paths",
    "assemble.loci": "assemble.judgement.loci",
    "assemble.mixture": "assemble.isoforms.mixture",
    "assemble.orientation": "assemble.judgement.orientation",
    "assemble.patching": "assemble.graph.patching",
    "assemble.phased": "assemble.isoforms.path_choice",
    "assemble.pieces": "assemble.isoforms.pieces",
    "assemble.placer": "assemble.evidence.placer",
    "assemble.profile": "profile.model",
    "assemble.signals": "assemble.evidence.unplaced_splicing",
    "assemble.simplify": "assemble.graph.simplify",
    "assemble.sites": "assemble.evidence.splice_sites",
    "assemble.splicing": "assemble.isoforms.splicing",
    "assemble.steps": "assemble.isoforms.coverage_steps",
    "assemble.strandedness": "profile.strandedness",
    "assemble.support": "assemble.graph.read_support",
    "assemble.survey": "profile.survey",
    "assemble.threads": "assemble.graph.threads",
    "assemble.zipping": "assemble.graph.zipping",
    "localize.bowtie2": "bowtie2",
    "localize.genome": "genome",
    "pipeline": "pipeline.run",
    "plan": "pipeline.plan",
    "preparation": "pipeline.localization",
    "scan": "pipeline.scan",
    "store.fairness": "store.queue.fairness",
    "store.genomes": "store.jobs.genomes",
    "store.imports": "store.files.imports",
    "store.jobs": "store.jobs.control",
    "store.leases": "store.queue.leases",
    "store.loci": "store.jobs.loci",
    "store.overview": "store.queue.overview",
    "store.quotas": "store.files.quotas",
    "store.receiving": "store.files.receiving",
    "store.sign_in": "store.accounts.sign_in",
    "store.stages": "store.queue.stages",
    "store.submissions": "store.jobs.submissions",
    "store.sweeper": "store.queue.sweeper",
    "store.tokens": "store.accounts.tokens",
    "store.uploads": "store.files.uploads",
    "store.users": "store.accounts.users",
}
"""From the released path below `spata` to the present one."""


def _present(name: str) -> str | None:
    package, _, path = name.partition(".")
    return f"spata.{MOVED[path]}" if package == "spata" and path in MOVED else None


class MovedModules:
    """A finder and loader that gives the very same module under its old path."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _present(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(_present(module.__name__)))


def former_names(package: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package that has taken a module's path: it still offers that module's names."""

    def get(name: str) -> Any:
        if name.isidentifier() and not name.startswith("__") and not find_spec(f"{package}.{name}"):
            return getattr(import_module(str(_present(package))), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return get
