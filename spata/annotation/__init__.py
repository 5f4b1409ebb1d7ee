"""A GTF or GFF3 file goes in. Genes to look up, and to name transcripts after, come out."""

from spata.annotation.genes import Annotation
from spata.annotation.model import AnnotatedTranscript
from spata.annotation.reader import read_annotation

__all__ = ["AnnotatedTranscript", "Annotation", "read_annotation"]
