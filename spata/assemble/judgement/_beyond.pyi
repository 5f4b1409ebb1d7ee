from spata.assemble.evidence._sites import Sites

def coding_bases(sites: Sites, site: int, step: int, stops: int, most: int) -> int:
    """From a codon's first site: on to the next stop (`step` 1), or back to the furthest ATG before one."""
