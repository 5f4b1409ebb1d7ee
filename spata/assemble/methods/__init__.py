"""The papers' own ways to transcripts, as strategies beside the default. See docs/methods.md."""
