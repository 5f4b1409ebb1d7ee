"""Reads a genome's FASTA file as a stream, in which neither a sequence nor a line need fit in memory."""

import codecs
from collections import Counter
from collections.abc import Iterator

from spata.errors import InputError
from spata.reads.alphabet import GENOME_CODES, INVALID, WHITE_SPACE, describe_letter
from spata.reads.records import MAX_HEADER_BYTES, first_line
from spata.reads.stream import DamagedFile, Stream
from spata.reads.text import control_character_in, decode

MAX_SEQUENCES = 20_000_000
"""The most broken published drafts have some 15 million scaffolds, and names are held in memory."""

_AMINO_ACIDS_ONLY = b"EFILPQZJO"
_IGNORED = WHITE_SPACE + codecs.BOM_UTF8
"""Files joined by `cat` keep their byte-order marks."""


class GenomeFasta:
    """`headers` grows as `pieces` is read."""

    def __init__(self, stream: Stream) -> None:
        self.headers: list[str] = []
        self._stream = stream
        self._file = stream.source.name
        self._length = 0

    def pieces(self) -> Iterator[tuple[int, bytes]]:
        """The number of a sequence, and its next bases as codes. An empty sequence has no piece."""
        header: bytes | None = None
        try:
            for block in self._stream.blocks:
                position = 0
                while position < len(block):
                    stop = block.find(b">" if header is None else b"\n", position)
                    text = block[position:stop] if stop >= 0 else block[position:]
                    position += len(text) + 1
                    if header is None:
                        if codes := self._encode(text):
                            yield len(self.headers) - 1, codes
                        header = b"" if stop >= 0 else None
                    else:
                        header += text
                        if stop >= 0 or len(header) > MAX_HEADER_BYTES:
                            self._begin(header)
                            header = None
        except DamagedFile as error:
            raise error.at(max(1, len(self.headers))) from None
        if header is not None:
            self._begin(header)

    def names(self) -> list[str]:
        """Each header's first word, as other tools have it.

        Where headers share a first word that is no identifier, as "scaffold 1" and "scaffold 2" do,
        all their words are joined by underscores.
        """
        words = [header.split(maxsplit=1)[0] for header in self.headers]
        shared = {word for word, count in Counter(words).items() if count > 1 and not _has_digit(word)}
        numbers: dict[str, int] = {}
        for number, (word, header) in enumerate(zip(words, self.headers, strict=True), 1):
            name = "_".join(header.split()) if word in shared else word
            if control := control_character_in(name):
                raise InputError(f"{self._file}, record {number:,} has {control} in its name. Remove it.")
            if numbers.setdefault(name, number) != number:
                raise InputError(
                    f"{self._file} has a duplicate sequence name: records {numbers[name]:,} and {number:,} "
                    f"are both called {name!r}. Remove one, or rename it, as `seqkit rename` does."
                )
        return list(numbers)

    def _begin(self, header: bytes) -> None:
        place = f"{self._file}, record {len(self.headers) + 1:,}"
        text = decode(header).strip()
        if not text:
            raise InputError(f"{place} has no name. Put one after its '>'.")
        if len(header) > MAX_HEADER_BYTES:
            raise InputError(f"{place} has an endless name. Put its bases on a line of their own.")
        if len(self.headers) == MAX_SEQUENCES:
            raise InputError(f"{place} is past the limit on sequences. Leave out the shortest scaffolds.")
        self.headers.append(text)
        self._length = 0

    def _encode(self, text: bytes) -> bytes:
        codes = text.translate(GENOME_CODES, _IGNORED)
        if codes and not self.headers:
            raise self._not_fasta(text)
        if (place := codes.find(INVALID)) >= 0:
            raise self._not_bases(text.translate(None, _IGNORED), place)
        self._length += len(codes)
        return codes

    def _not_fasta(self, text: bytes) -> InputError:
        if self._stream.is_bam or text.lstrip().startswith(b"@"):
            return InputError(f"{self._file} holds reads (FASTQ or BAM). Give the genome as FASTA.")
        return InputError(
            f"{self._file} is not FASTA: it starts with {first_line(text.lstrip())!r}, "
            "not with '>' and a name. Give the genome as FASTA."
        )

    def _not_bases(self, letters: bytes, place: int) -> InputError:
        found = (
            f"{self._file}, record {len(self.headers):,} ({first_line(self.headers[-1].encode())!r}) has "
            f"{describe_letter(letters[place])} at position {self._length + place + 1:,}"
        )
        if letters[place : place + 1].upper() in _AMINO_ACIDS_ONLY:
            return InputError(
                f"{found}, so it looks like protein. Give the genome's DNA, often named *.fna or *.dna.fa."
            )
        return InputError(f"{found}, which is not a base. Correct it, or get the file again from its source.")


def _has_digit(word: str) -> bool:
    return any(map(str.isdigit, word))
