"""Fit the confidence model, and write it into the package.

    python -m benchmarks.fit_confidence BENCH CACHE [--left-out]

BENCH is the benchmark's folder, whose genomes, annotations and real reads are used. CACHE keeps the samples:
empty it after any change to the assembler. With --left-out nothing is written. Each species is judged instead
by a model that was fitted to none of its samples, real or simulated. Needs `pip install lightgbm`.
"""

import argparse
from collections import Counter
from pathlib import Path

from benchmarks.training import fitting, scoring
from benchmarks.training.samples import Sample, Samples
from spata.assemble.judgement.confidence import MODEL_FILE
from spata.inputs import Options


def leave_out(samples: list[Sample]) -> None:
    simulated = []
    for species in dict.fromkeys(sample.species for sample in samples):
        model, totals = (
            fitting.fit([sample for sample in samples if sample.species != species]),
            Counter[str](),
        )
        for sample in (sample for sample in samples if sample.species == species and sample.examples):
            kept = fitting.predict(model, sample)
            counts = scoring.score(sample, kept, Options.min_confidence)
            if sample.real:
                print(f"{sample.name:24}", *(f"{key} {count}" for key, count in counts.items()))
            else:
                totals.update(counts)
                simulated += [
                    (chance, own) for chance, own in kept if own.features["is_chosen"] or chance >= 0.1
                ]
        if totals:
            print(f"{species + ', simulated':24} F1 {scoring.f1(totals):.1f}", flush=True)
    for count, confidence, precision in scoring.calibration(simulated):
        print(f"{count:7} simulated sequences of mean confidence {confidence:.2f}: {precision:.2f} are true")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("bench", type=Path)
    parser.add_argument("cache", type=Path)
    parser.add_argument("--left-out", action="store_true")
    args = parser.parse_args()
    source = Samples(args.bench, args.cache)
    samples = [source.get(name) for name in source.makers]
    if args.left_out:
        leave_out(samples)
    else:
        fitting.write_model(fitting.fit(samples), MODEL_FILE)


if __name__ == "__main__":
    main()
