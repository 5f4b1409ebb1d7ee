K: int
EDIT_COST: int
MIN_SCORE: int

class Aligner:
    def __init__(self, sequences: list[bytes], edges: list[tuple[int, int]]) -> None: ...
    def align(self, read: bytes) -> list[tuple[int, int, tuple[int, ...], int, int, int]]: ...
