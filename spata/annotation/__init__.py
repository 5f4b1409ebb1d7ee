"""The user's gene annotation: reading it, looking genes up, and naming transcripts after them."""

from spata.annotation.genes import Annotation
from spata.annotation.model import AnnotatedTranscript
from spata.annotation.reader import read_annotation

__all__ = ["AnnotatedTranscript", "Annotation", "read_annotation"]
