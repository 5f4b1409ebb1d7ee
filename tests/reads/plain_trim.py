"""The trimming kernel's rules in plain Python, as its oracle. A read is a list of (base, score)."""

from collections import Counter

from spata.reads import _trim as rules
from spata.reads.adapters import ADAPTERS
from spata.reads.artifacts import NO_ARTIFACTS

COMPLEMENT = dict(zip("ACGT", "TGCA", strict=True))
KNOWN = list(ADAPTERS.values())
SEED = 8


def doubtful(place):
    return place[0] == "N" or place[1] < rules.DOUBTFUL_BELOW


def spell(read):
    return "".join(base for base, _ in read)


def few_enough(mismatches, length):
    """`mismatches` says of each whether it is doubtful."""
    return sum(1 if weak else 3 for weak in mismatches) * rules.BASES_PER_MISMATCH <= 3 * length


def facing(one, two, insert):
    return [(i, insert - 1 - i) for i in range(max(0, insert - len(two)), min(len(one), insert))]


def mates_agree(one, two, insert):
    places = [(one[i], two[j]) for i, j in facing(one, two, insert)]
    if len(places) < rules.MIN_OVERLAP:
        return False
    as_bases = [(x[0].replace("N", "A"), y[0].replace("N", "A")) for x, y in places[: rules.MIN_OVERLAP]]
    mismatches = [doubtful(x) or doubtful(y) for x, y in places if x[0] != COMPLEMENT.get(y[0])]
    probed = sum(x != COMPLEMENT[y] for x, y in as_bases) <= rules.PROBE_MISMATCHES
    return probed and few_enough(mismatches, len(places))


def reconcile(one, two, insert):
    for i, j in facing(one, two, insert):
        for poor, at, good in (one, i, two[j]), (two, j, one[i]):
            surer = poor[at][0] == "N" or good[1] >= poor[at][1] + rules.CORRECTION_MARGIN
            if poor[at][0] != COMPLEMENT.get(good[0]) and doubtful(poor[at]) and not doubtful(good) and surer:
                poor[at] = COMPLEMENT[good[0]], good[1]


def without_tail(read, base):
    least, sure = (
        (rules.MIN_RUN, rules.RUN_PENALTY) if base == "G" else (rules.MIN_POLY_A, rules.POLY_A_PENALTY)
    )
    scores = [0]
    for place in reversed(read):
        penalty = rules.DOUBTFUL_RUN_PENALTY if doubtful(place) else sure
        scores.append(scores[-1] + (1 if place[0] == base else -penalty))
        if scores[-1] < max(scores) - rules.RUN_DROP:
            break
    return read[: len(read) - scores.index(max(scores))] if max(scores) >= least else read


def without_poor_end(read):
    sums = [0]
    for base, score in reversed(read):
        sums.append(sums[-1] + rules.POOR_BELOW - (0 if base == "N" else score))
        if sums[-1] < 0:
            break
    return read[: len(read) - sums.index(max(sums))]


def close_match(read, start, adapter, shortest):
    places = list(enumerate(adapter[: len(read) - start], start))
    mismatches = [doubtful(read[i]) for i, base in places if i >= 0 and read[i][0] != base]
    return len(places) >= shortest and few_enough(mismatches, len(places))


def other_strand(read):
    return [(COMPLEMENT.get(base, "N"), score) for base, score in reversed(read)]


def find_oligo(read, oligo, shortest, unknown="A"):
    """`unknown` is the base that an N is coded as."""
    oligo, skipped = oligo[: rules.OLIGO_LENGTH], min(rules.FAULTY_START, len(oligo) - 2 * SEED)
    for start in range(len(read) - shortest + 1):
        probed = spell(read[start : start + 2 * SEED]).replace("N", unknown)
        near = len(probed) < 2 * SEED or sum(map(str.__ne__, probed, oligo)) <= rules.PROBE_MISMATCHES
        words = spell(read[start : start + 2 * SEED])
        if near and (words == oligo[: 2 * SEED] or close_match(read, start, oligo, shortest)):
            return start
        if words == oligo[skipped : skipped + 2 * SEED]:
            return max(0, start - skipped)
    return len(read)


def shortened(read, length):
    return read[: max(0, length)]


class PlainTrimmer:
    def __init__(self, artifacts=NO_ARTIFACTS):
        self.fragments, self.sightings, self.commonest = 0, Counter(), KNOWN[0]
        self.mates = artifacts.mates
        self.adapters = [oligo.following for oligo in artifacts.oligos if oligo.kind == "adapter"]
        self.leading = [oligo.following for oligo in artifacts.oligos if oligo.kind != "adapter"]

    def trim(self, one, two):
        self.fragments += 1
        one, two = self.prepared(one, 0), self.prepared(two, 1)
        inserts = [insert for insert in range(len(one) + len(two)) if mates_agree(one, two, insert)]
        insert = inserts[0] if len(inserts) == 1 else 0
        reconcile(one, two, insert)
        alone = min(len(one), len(two)) < rules.MIN_READ_LENGTH
        (one, first), (two, second) = (
            self.trim_read(one, 0, insert, alone),
            self.trim_read(two, 1, insert, alone),
        )
        reads = [shortened(read, insert - first - second) if insert else read for read in (one, two)]
        return [read if len(read) >= rules.MIN_READ_LENGTH else [] for read in reads]

    def prepared(self, read, mate):
        own = self.mates[mate]
        return [
            (base, min(score, rules.BAD_CYCLE_SCORE) if cycle in own.bad_cycles else score)
            for cycle, (base, score) in enumerate(shortened(read, len(read) - len(own.foreign_end)), 1)
        ]

    def trim_read(self, read, mate, insert, alone):
        """What is kept, and how many bases its start lost."""
        before_adapter = max(self.mates[mate].before_adapter, len(self.mates[1 - mate].foreign_start))
        if insert:
            for adapter in KNOWN:
                self.note_stem(read, insert, adapter)
            read = without_tail(shortened(read, insert - before_adapter), "G")
        else:
            read = without_tail(read, "G")
            shortest = rules.MIN_COMMON_ALONE if alone else rules.MIN_OLIGO
            start = min(
                [self.find_adapter(read, alone), *(find_oligo(read, own, shortest) for own in self.adapters)]
            )
            read = shortened(read, start - before_adapter) if start < len(read) else read
        tag, start = self.mates[mate].tag, spell(read[: rules.TAG_START]).replace("N", "A")
        tagged = tag and len(start) == rules.TAG_START and sum(map(str.__ne__, start, tag)) <= 1
        head = min(len(read), len(tag if tagged else self.mates[mate].foreign_start))
        read = read[head:]
        stop, rest = (
            min(
                (find_oligo(strand, own, rules.MIN_OLIGO, unknown) for own in self.leading), default=len(read)
            )
            for strand, unknown in ((read, "A"), (other_strand(read), "T"))
        )
        leader = min(stop, len(read) - rest)
        read = without_tail(without_poor_end(read[leader:stop]), "A")
        kept = without_tail(read[::-1], "T")[::-1]
        return kept, head + leader + len(read) - len(kept)

    def is_common(self, adapter):
        return self.sightings[adapter] > 1 and self.sightings[adapter] * rules.COMMON_ONE_IN >= self.fragments

    def note_stem(self, read, start, adapter):
        seen = start >= 0 and spell(read[start:]).startswith(adapter[: rules.ADAPTER_STEM])
        self.sightings[adapter] += seen
        self.commonest = max(self.commonest, adapter, key=self.sightings.__getitem__)
        return seen

    def find_adapter(self, read, alone):
        text = "A" + spell(read).replace("N", "A")
        for start in range(-1, len(read) - SEED + 1):
            seed = text[start + 1 : start + 1 + SEED]
            found = [
                (self.note_stem(read, start, adapter) and self.is_common(adapter))
                or close_match(read, start, adapter, rules.MIN_ADAPTER)
                for adapter in KNOWN
                if sum(map(str.__ne__, seed, adapter)) <= 1
            ]
            if any(found):
                return max(0, start)
        shortest = rules.MIN_COMMON_ALONE if alone else rules.MIN_COMMON_PAIRED
        for start in range(max(0, len(read) - rules.MIN_ADAPTER + 1), len(read)):
            if self.is_common(self.commonest) and close_match(read, start, self.commonest, shortest):
                return start
            if (
                spell(read[:start]).endswith("A" * SEED)
                and read[-1][0] != "A"
                and any(close_match(read, start, adapter, rules.MIN_COMMON_ALONE) for adapter in KNOWN)
            ):
                return start
        return len(read)
