// Finding a pattern of source words in a corpus, and extracting its translations.
//
// A segment (corpus_index.h) is the corpus that is searched: the indexed one, or the learned pairs.
// A chunk is a run of source words. A pattern is up to three chunks, with a nonterminal between
// each two. It stands for up to four source sides, since a nonterminal may also precede it and
// follow it. Its occurrences are found by going through those of its rarest chunk, and looking for
// the other chunks around each. That stops when the sample is full, so no pattern costs more than a
// fixed amount of work, however large the corpus is.
#pragma once

#include <mutex>

#include "index/corpus_index.h"

namespace hifst {

constexpr int kMaxChunks = 3;
// A source side of a pattern, as the set of the ends at which it has a nonterminal.
enum Edges { kNoEdge, kLeftEdge, kRightEdge, kBothEdges, kEdgeSets };

struct Pattern {
  int size = 0;
  Array<int32_t> chunks[kMaxChunks];
  // By chunk: the positions at which it starts in the segment that is searched.
  Array<int32_t> occurrences[kMaxChunks];

  int words() const;
  // Whether the settings allow its source side with these edges.
  bool allows(int edges, const IndexSettings& settings) const;
};

// What a sample of a pattern's occurrences gave.
struct Extracted {
  struct Translation {
    uint64_t key;  // the fingerprint of the target side
    // An occurrence shares a count of 1 among the translations that it has for one source side.
    // `times` is the number of occurrences that have this one.
    float count, domain_count;  // the second counts only the pairs of the domain
    int times;
    // The rest comes from the occurrence with the best lexical weights.
    float source_cost, target_cost;  // -log10 of those weights
    float log_target_count;          // an estimate: log10 of the target side's count in the corpus
    uint8_t unaligned_source, unaligned_target;
    float dropped, inserted;  // the sums of those words' null costs
    float missing;            // the cost of the source words' companions that it does not write
    int first_pair;           // the first of the sample that has it
    Range symbols, links;     // in the arrays below, coded as in grammar/rule_table.h
  };
  int matches = 0;      // occurrences in the sample
  float scale = 1;      // how many times as many the whole segment has, by estimate
  int first_pair = -1;  // the sentence pair of the first
  // By edge set: its range in `translations`, which holds the commonest, and the total count of all
  // its translations, also of those that were not kept.
  Range ranges[kEdgeSets];
  float totals[kEdgeSets] = {}, domain_totals[kEdgeSets] = {};
  std::vector<Translation> translations;
  std::vector<int32_t> symbols;
  std::vector<uint8_t> links;

  // Whether the pattern surely has no occurrence.
  bool absent() const { return !matches && scale == 1; }
  size_t bytes() const;
};

// Keeps its scratch space between calls, so each thread needs its own.
class PatternExtractor {
 public:
  // With `spread`, the sample is spread evenly over the occurrences; otherwise it takes the first.
  // Either way it depends on nothing but the pattern and the segment.
  void extract(const Segment& segment, const Pattern& pattern, const IndexSettings& settings,
               bool spread, Extracted& out);

 private:
  struct Candidate {
    uint64_t key, source_spans, target_spans;  // as in train/corpus.h
    int pair, times, last_match, source_cost, target_cost;
    int first_pair;
    float count = 0, domain_count = 0;
  };
  void prefetch_pairs(Array<int> positions) const;
  void match_at(int anchor, int position);
  void match_around(int chunk, int anchor, int* starts, Range sentence);
  void extract_match(const int* starts);
  void add_candidate(int edges, int base, Range phrase, const Range* gaps, int arity, int cost);
  void keep_best(int edges);
  void describe(const Candidate& candidate);
  float missing_companions(Range target) const;

  const Segment* segment_;
  const Pattern* pattern_;
  const IndexSettings* settings_;
  Extracted* out_;
  size_t segment_words_ = 0;  // of its target side
  float log_chance_ = 0;      // log10 of the chance that a given word stands within a gap's reach
  int pair_;                  // that of the current match
  IndexMap places_;           // in `candidates_`
  std::vector<Candidate> candidates_[kEdgeSets];
  std::vector<int> of_match_;  // the candidates that the current occurrence has for one edge set
};

// The results for frequent patterns, which most sentences share. Threads may share it.
class PatternCache {
 public:
  std::shared_ptr<const Extracted> find(uint64_t key);
  void add(uint64_t key, std::shared_ptr<const Extracted> extracted);

 private:
  struct Entries {
    IndexMap places;
    std::vector<std::shared_ptr<const Extracted>> values;
  };
  void add_locked(uint64_t key, std::shared_ptr<const Extracted> extracted);
  std::mutex mutex_;
  // When `recent_` is full it replaces `older_`, so what was not asked for in between is dropped.
  Entries recent_, older_;
  size_t recent_bytes_ = 0;
};

}  // namespace hifst
