"""How many long sentences does exact search certify, and in how much CPU time?

    python benchmarks/exact.py MODEL SOURCE [--sentences 100] [--words 20 50] [--beam 0]

It translates the first lines of SOURCE that have so many words, counted at spaces. A sentence's
time is all that it takes, from raw text to lattice, and counts whether or not it is certified.
"""

import argparse
import statistics
import time
from pathlib import Path

import hifst
from hifst.model.settings import SearchSettings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", type=Path)
    parser.add_argument("source", type=Path)
    parser.add_argument("--sentences", type=int, default=100)
    parser.add_argument("--words", type=int, nargs=2, default=(20, 50), metavar=("LEAST", "MOST"))
    parser.add_argument("--beam", type=float, default=0)
    parser.add_argument("--budget", type=float, default=SearchSettings.budget)
    args = parser.parse_args()
    least, most = args.words
    lines = args.source.read_text(encoding="utf-8").splitlines()
    sentences = [line for line in lines if least <= len(line.split()) <= most][: args.sentences]
    decoder = hifst.Decoder.load(args.model, search="exact", beam=args.beam, budget=args.budget)
    times, certified = [], 0
    print("words\tcertified\tCPU seconds\tscore")
    for sentence in sentences:
        start = time.process_time()
        lattice = decoder.translate(sentence)
        times.append(time.process_time() - start)
        certified += lattice.exact
        row = (
            len(sentence.split()),
            lattice.exact,
            f"{times[-1]:.2f}",
            f"{lattice.best().score:.3f}",
        )
        print(*row, sep="\t", flush=True)
    print(
        f"certified {certified} of {len(sentences)}; CPU seconds a sentence: "
        f"mean {statistics.mean(times):.2f}, median {statistics.median(times):.2f}, "
        f"most {max(times):.2f}"
    )


if __name__ == "__main__":
    main()
