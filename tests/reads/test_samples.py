import pytest

from spata.inputs import Library
from spata.reads.reader import Reader
from tests.reads.made import distinct_reads, fastq, fragments, refusal, write


def reader_of(folder, *names):
    files = [write(folder / f"{n}.fq", fastq(distinct_reads(2, n))) for n in range(len(names))]
    return Reader(
        [Library((file,), (), name, "auto", own) for file, (name, own) in zip(files, names, strict=True)]
    )


@pytest.mark.parametrize(
    ("names", "kind"),
    [
        ([("liver", ""), ("LIVER", ""), ("LIVER", "")], "samples"),
        ([("WT_1", ""), ("wt1", "")], "samples"),
        ([("a", "Cold"), ("b", "cold")], "conditions"),
        ([("1_11", "IL2+"), ("11_1", "IL2-"), ("1_11", "")], None),
    ],
)
def test_names_that_look_alike_are_warned_of(tmp_path, names, kind):
    reader = reader_of(tmp_path, *names)
    fragments(reader)
    assert [f"were kept as two {kind}" in warning for warning in reader.warnings] == [True] * bool(kind)


def test_a_sample_with_two_conditions_is_refused(tmp_path):
    message = refusal(reader_of(tmp_path, ("a", "cold"), ("a", ""), ("a", "hot")))
    assert message.startswith("Sample 'a' has two conditions, 'cold' and 'hot'.")
