"""The genome index, Bowtie2, anchors and bins."""
