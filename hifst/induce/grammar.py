"""The translation model of section 5, from one sample or several."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from hifst import native
from hifst.text.array_file import Arrays
from hifst.training.bitext import Bitext
from hifst.training.places import PLACE, escaped_words, pattern_codes, spell_rules
from hifst.training.rule_features import combined, sum_by

INITIAL_WEIGHTS = {"Joint": -0.4}


def _with_word_rules(rows: Arrays) -> Arrays:
    """A word that was sampled only inside larger rules would be copied elsewhere. So its links
    become rules, as rare as the rarest; the other rows that no derivation holds are dropped."""
    sampled = rows["times"] > 0
    kept = sampled | (sum_by(sampled, rows["source_key"]) == 0)
    floors = {
        name: np.maximum(rows[name], rows[name][sampled].min()) for name in ("joint", "times")
    }
    return {name: column[kept] for name, column in (rows | floors).items()}


def induced_grammar(bitext: Bitext, samples: Sequence[Arrays]) -> tuple[bytes, Counter[int]]:
    """Its text and its size by pattern. A rule has the word links of the last sample that holds it.

    Probabilities are the means over the samples, and are given as −log10.
    """
    samples = samples[::-1]
    names = (*PLACE, "source_key", "target_key", "times", "joint", "lex_source", "lex_target")
    rows = {name: np.concatenate([sample[name] for sample in samples]) for name in names}
    rows["sample"] = np.arange(len(samples)).repeat([len(sample["times"]) for sample in samples])
    keys = combined(rows["source_key"], rows["target_key"])
    for name in ("joint", "times"):
        rows[name] = sum_by(rows[name], keys) / len(samples)
    first = np.unique(keys, return_index=True)[1]
    rules = _with_word_rules({name: column[first] for name, column in rows.items()})
    joint = rules["joint"]
    probabilities = {
        "Joint": joint,
        "Posterior": rules["times"] / rules["times"].sum(),
        "EgivenF": joint / sum_by(joint, rules["source_key"]),
        "FgivenE": joint / sum_by(joint, rules["target_key"]),
        "LexEgivenF": rules["lex_target"],
        "LexFgivenE": rules["lex_source"],
    }
    features = {name: -np.log10(p) for name, p in probabilities.items()}
    features["RulePenalty"] = np.ones(len(joint))
    words, parts = [escaped_words(side) for side in (bitext.source, bitext.target)], []
    for number, sample in enumerate(samples):
        corpus = native.AlignedCorpus(bitext.source.kernel, bitext.target.kernel, sample)
        own = rules["sample"] == number
        places, values = ({n: c[own] for n, c in table.items()} for table in (rules, features))
        parts.append(spell_rules(corpus, words, places, values))
    return b"".join(parts), Counter(pattern_codes(rules).tolist())
