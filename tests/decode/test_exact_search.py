"""Exact search on long sentences and with dense language models, against enumeration."""

import itertools
import math
import random
from dataclasses import replace

import pytest
from brute_force import RandomLM, RandomModel, Rule
from random_models import strings

import hifst

TOLERANCE = 2e-3
X = ("X",)


def dense_lm(rng, words, order):
    """A model with so many n-grams that most histories matter, and are worth truncating."""
    lm = RandomLM.draw(rng, words, order)
    for n in range(2, order + 1):
        for key in itertools.product(words, repeat=n):
            if rng.random() < 0.6:
                backoff = round(rng.uniform(-1, 0.3), 3) if n < order else 0
                lm.ngrams[key] = round(rng.uniform(-3, -0.05), 3), backoff
    return lm


def draw_model(seed, length, orders):
    """Rules of up to three words, which insert, delete and swap, and a dense LM of each order."""
    rng = random.Random(seed)
    words = "pqrs"

    def rule(*source):
        target = [*range(source.count(X)), *rng.choices(words, k=rng.choice([0, 1, 1, 1, 2]))]
        rng.shuffle(target)
        return Rule("X", source, tuple(target), {"F": round(rng.uniform(-2, 0), 2)})

    rules = [rule(word) for word in "abcd" for _ in range(2)]
    for shape in ["w_", "_w", "_w_", "_w_", "w_w", "ww"]:
        rules.append(rule(*(X if s == "_" else rng.choice("abcd") for s in shape)))
    names = ["LanguageModel", "LanguageModel2"][: len(orders)]
    lms = {name: dense_lm(rng, words, order) for name, order in zip(names, orders, strict=True)}
    weights = {name: rng.choice([1, 1, 0.5, -0.5]) for name in names}
    weights |= {f"{name}_OOV": 0 for name in names}
    weights |= {"F": 1, "Glue": -0.1, "WordPenalty": -3}
    return RandomModel(tuple(rng.choices("abcd", k=length)), rules, lms, weights, 3, {}, False)


def chunks(model, start, end):
    """The words and the score, less the LMs', of each derivation of X on a span."""
    one_chunk = replace(model, sentence=model.sentence[start:end], lms={})
    return [(w, one_chunk.score(f)) for w, f in one_chunk.derivations() if not f.get("Glue")]


def near_best(model, beam):
    """Each string within the beam at its best score, by enumerating the glue rules' chains.

    Of the prefixes that end at one position in the same words, those that trail the best by more
    than the beam are dropped, since every continuation adds the same to them all.
    """
    context = max(lm.order for lm in model.lms.values()) - 1
    known = {}

    def lm_score(words):
        if words not in known:
            known[words] = sum(model.weights[n] * lm.score(words) for n, lm in model.lms.items())
        return known[words]

    prefixes = [{(): {(): lm_score(())}}]  # by position, last words and string: its score
    for end in range(1, len(model.sentence) + 1):
        found = {}
        for start in range(max(0, end - model.max_span), end):
            glue = model.weights["Glue"] if start else 0
            for words, score in chunks(model, start, end):
                for last, group in prefixes[start].items():
                    added = glue + score + lm_score(last + words) - lm_score(last)
                    longer = found.setdefault((last + words)[-context:], {})
                    for prefix, before in group.items():
                        string = prefix + words
                        longer[string] = max(before + added, longer.get(string, -math.inf))
        prefixes.append({last: within(group, beam) for last, group in found.items()})
    return within({s: x for group in prefixes[-1].values() for s, x in group.items()}, beam)


def within(scores, beam):
    floor = max(scores.values()) - beam
    return {string: score for string, score in scores.items() if score >= floor}


def assert_holds(lattice, scores, beam):
    """A string at the very edge of the beam may be lost to rounding."""
    expected = within(scores, max(0, beam - TOLERANCE))
    assert lattice.exact
    assert lattice.best().score == pytest.approx(max(expected.values()), abs=TOLERANCE)
    found = {string: lattice.score_of(" ".join(string)) for string in expected}
    assert found == pytest.approx(expected, abs=TOLERANCE)


@pytest.mark.parametrize("orders", [[3], [5], [4, 3], [2, 5]])
@pytest.mark.parametrize("seed", range(8))
def test_a_short_sentence_has_every_string_at_its_best_score(tmp_path, seed, orders):
    model = draw_model(seed, 6, orders)
    expected = {words: scores[0] for words, scores in model.scores().items()}
    assert near_best(model, math.inf) == pytest.approx(expected)
    decoder = hifst.Decoder(**model.write(tmp_path), search="exact")
    lattice = decoder.translate(model.sentence, beam=math.inf)
    assert lattice.exact and strings(lattice) == pytest.approx(expected, abs=TOLERANCE)


# At 80 words, points far apart share their bit in the kernel's sets of points.
@pytest.mark.parametrize(("length", "orders"), [(30, [5]), (80, [4]), (30, [4, 3])])
@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_a_long_sentence_has_every_string_within_the_beam(tmp_path, seed, length, orders):
    model = draw_model(seed, length, orders)
    decoder = hifst.Decoder(**model.write(tmp_path), search="exact", effort=1)
    expected = near_best(model, 0.3)
    for beam in (0, 0.3):
        assert_holds(decoder.translate(model.sentence, beam=beam), expected, beam)


@pytest.mark.parametrize("seed", range(4))
def test_glue_rules_that_branch_to_the_right_give_the_same_strings(tmp_path, seed):
    model = draw_model(seed, 20, [4])
    options = model.write(tmp_path)
    glue = "[S] ||| [X] ||| [1]\n[S] ||| [X] [S] ||| [1] [2] ||| Glue=1\n"
    (tmp_path / "glue").write_text(glue)
    options["grammar"].append(tmp_path / "glue")
    options |= {"glue": False, "max_span": 20, "spans": {"X": (1, model.max_span)}}
    lattice = hifst.Decoder(**options).translate(model.sentence, search="exact", beam=0.5)
    assert_holds(lattice, near_best(model, 0.5), 0.5)
