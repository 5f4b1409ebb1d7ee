def best_frame(digits: bytes, letters: bytes, shortest: int) -> tuple[int, int, str, bool, bool, bool] | None:
    """The fields of a `Coding`. `digits` are 0 to 4 for ACGTN, and `letters` has each codon's amino acid."""
