"""Transcriptome assembly from RNA-seq reads with a finished genome, a draft, or none."""

import sys

from spata.moved import MovedModules

sys.meta_path.append(MovedModules())  # last, so that it is asked only for what no longer exists
