"""IsoTree (Zhao and others, 2018): trim and balance a splicing graph, and comb it into a tree."""

from spata.assemble.methods.isotree.transcripts import call_leaves
from spata.assemble.methods.isotree.trimming import trim
from spata.assemble.methods.strategy import Strategy

ISOTREE = Strategy(call_leaves, by_longest_overlap=True, trim=trim)
