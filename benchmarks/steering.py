"""What a glossary costs, whether it is kept, and how long it takes to continue a prefix.

    python benchmarks/steering.py MODEL INPUT [--terms 50]

The terms are common words and pairs of words of the input, with targets that the model lacks.
Prefixes are cut at random from each sentence's fifth best translation. Loading is left out.
"""

import argparse
import random
import statistics
import time
from collections import Counter
from itertools import pairwise
from pathlib import Path

import hifst
from hifst.io.files import read_lines


def glossary(sentences, size):
    """Terms with made-up targets. No word is in two terms, so occurrences cannot overlap."""
    words = Counter(w for words in sentences for w in words if len(w) > 4)
    pairs = Counter(p for words in sentences for p in pairwise(words) if min(map(len, p)) > 4)
    terms, used = [], set()
    common_pairs = [pair for pair, _ in pairs.most_common(size // 5)]
    for term in common_pairs + [(word,) for word, _ in words.most_common()]:
        if used.isdisjoint(term) and len(terms) < size:
            terms.append(term)
            used.update(term)
    return {term: f"term{number}" for number, term in enumerate(terms)}


def with_terms(decoder, sentences, size):
    terms = glossary(sentences, size)
    steered = decoder.with_terms({" ".join(term): target for term, target in terms.items()})
    seconds, wanted, kept = Counter(), 0, 0
    for words in sentences:
        decoder.parse(words)  # brings the rules into memory for both
        for variant in (decoder, steered):
            start = time.process_time()
            best = variant.translate(words, beam=0).best()
            seconds[variant] += time.process_time() - start
        for term, target in terms.items():
            times = sum(words[i : i + len(term)] == term for i in range(len(words)))
            wanted += times
            if best.words.count(target) == times:
                kept += times
    ratio = seconds[steered] / seconds[decoder]
    print(f"{size} terms: {kept} of {wanted} occurrences kept, in {ratio:.2f} times the time")


def with_prefixes(decoder, sentences):
    rng, waits, plain = random.Random(1), [], []
    for words in sentences:
        start = time.perf_counter()
        typed = decoder.translate(words).nbest(5)[-1].words
        plain.append(time.perf_counter() - start)
        prefix, start = typed[: rng.randint(1, len(typed))], time.perf_counter()
        decoder.translate(words, prefix=prefix).best()
        waits.append(time.perf_counter() - start)
    wait, usual = statistics.median(waits), statistics.median(plain)
    print(
        f"a prefix: {1000 * wait:.0f} ms in the median, {wait / usual:.2f} times the time without"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", type=Path)
    parser.add_argument("input", type=Path)
    parser.add_argument("--terms", type=int, default=50)
    args = parser.parse_args()
    decoder = hifst.Decoder.load(args.model)
    sentences = [tuple(line.split()) for line in read_lines(args.input) if line.strip()]
    with_terms(decoder, sentences, args.terms)
    with_prefixes(decoder, sentences[:300])


if __name__ == "__main__":
    main()
