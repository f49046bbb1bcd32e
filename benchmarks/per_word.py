"""CPU seconds a source word of `--search openfst` and of the default search, in two spaces.

    python benchmarks/per_word.py MODEL SOURCE [--sentences 10] [--words 8]

It takes the first lines of SOURCE that have at most so many words. Each search builds a lattice at
its default settings. Loading is left out, and a sentence that a limit refuses counts with its time.
"""

import argparse
import time
from pathlib import Path

import hifst
from hifst.io.files import read_lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", type=Path)
    parser.add_argument("source", type=Path)
    parser.add_argument("--sentences", type=int, default=10)
    parser.add_argument("--words", type=int, default=8)
    args = parser.parse_args()
    short = [line for line in read_lines(args.source) if 0 < len(line.split()) <= args.words]
    lines = short[: args.sentences]
    words = sum(len(line.split()) for line in lines)
    print("| space | search | CPU s a word | refused |\n|---|---|---|---|")
    for space in ("shallow-1", "hiero"):
        decoder = hifst.Decoder.load(args.model, space=space)
        for search in ("fast", "openfst"):
            start, refused = time.process_time(), 0
            for line in lines:
                try:
                    decoder.translate(line, search=search)
                except hifst.SentenceError:
                    refused += 1
            seconds = (time.process_time() - start) / words
            print(f"| {space} | {search} | {seconds:.4f} | {refused} of {len(lines)} |", flush=True)


if __name__ == "__main__":
    main()
