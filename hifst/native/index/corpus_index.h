// An aligned corpus with a suffix array over its source text, from which the rules of a sentence
// are extracted when it comes (Lopez 2007). `build_index` computes all but the suffix array;
// sentence_rules.h extracts; learned.h adds pairs.
#pragma once

#include <memory>

#include "base/vocabulary.h"
#include "grammar/rule_table.h"
#include "index/marks.h"
#include "train/gibbs.h"

namespace hifst {

struct IndexSettings {
  int max_phrase, max_symbols, max_gaps;  // as in train/extract.h
  int max_translations;                   // of one source side
  int sample;                             // occurrences of one source side
  // The pairs from this one on are of the domain that is to be translated. With -1, rules get none
  // of the features that say so.
  int domain_start = -1;
};

// What it costs to leave a word out; training/word_costs.py computes the arrays, which are by word.
// They are empty in a model of version 2. An index that has them also gives no rule that turns
// punctuation into words.
struct WordCosts {
  Array<float> source_null, target_null;
  Array<int32_t> target_stem, companion;
  Array<float> without_companion;

  bool present() const { return source_null.size; }
};

// Sentence pairs with their marks.
struct Segment {
  AlignedCorpus corpus;
  Marks<Array> marks;
  WordCosts costs;
};

// The counts of one word's alignment links. An unaligned occurrence counts as a link with kNull.
struct WordCounts {
  int32_t links;        // all of them
  int32_t partners;     // the different words that they lead to
  int32_t occurrences;  // of the word
  int32_t best;         // the links with its commonest partner, other than kNull
};

inline int64_t link_key(int source, int target) { return int64_t(pack(source + 1, target + 1)); }

// The alignment model: what is needed to align a new pair, and to give it lexical weights.
template <template <class> class Of>
struct LinkCounts {
  Of<int64_t> keys;  // sorted
  Of<int32_t> counts;
  Of<WordCounts> source, target;            // by word, after an entry for kNull
  Of<float> forward_jumps, backward_jumps;  // the values of `Jumps`, by target and by source word
};

struct BuiltIndex {
  Marks<Vector> marks;
  LinkCounts<Vector> links;
};

// A pair with no alignment link is left out: its words get no phrases.
BuiltIndex build_index(const AlignedCorpus& corpus, int source_words, int target_words,
                       int max_phrase);

class PatternCache;

struct CorpusIndex : Segment {
  Vocabulary source_words, target_words;
  // The positions of the source words, sorted by the text from there on. They may leave out pairs.
  Array<int32_t> suffixes;
  LinkCounts<Array> links;
  IndexSettings settings;
  std::shared_ptr<PatternCache> cache;
};

}  // namespace hifst
