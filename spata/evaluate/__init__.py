"""Scores any assembly against reference transcripts, by the definitions of the three papers."""

from spata.evaluate.measures import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate"]
