// Rule extraction (Chiang 2007, 3.2) from a corpus of word numbers.
//
// An occurrence of a rule is recorded as where it stands, not as its words: its sentence, and for
// each side eight bytes that hold the start and end of the phrase and of up to three gaps. Gaps are
// in source order on both sides; an unused gap is (0, 0). Sides are told apart by fingerprints.
#pragma once

#include <string>

#include "vocabulary.h"

namespace hifst {

constexpr int kMaxExtractedGaps = 3;
constexpr int kMaxTrainingWords = 255;

struct Text {
  Array<int32_t> words;
  Array<int64_t> start;

  Array<int32_t> sentence(int64_t number) const {
    return words.slice(start[number], start[number + 1]);
  }
};

struct AlignedCorpus {
  Text source, target;
  Array<uint8_t> link;  // source position, target position, ...; sorted
  Array<int64_t> link_start;

  Array<uint8_t> links(int64_t number) const {
    return link.slice(link_start[number], link_start[number + 1]);
  }
};

// The paper's six constraints, in its order.
struct Constraints {
  bool tight;
  int max_phrase, max_symbols, max_gaps;
  bool adjacent_gaps, require_link;
};

struct Occurrences {
  std::vector<int32_t> sentence;
  std::vector<uint64_t> source_spans, target_spans, source_key, target_key;
  std::vector<float> count;  // each initial phrase pair shares a count of 1 among its rules
};

Occurrences extract(const AlignedCorpus& corpus, int64_t first, int64_t last,
                    const Constraints& constraints);

// The fingerprint of every source side that the constraints allow and that matches in `text`.
// Words with negative numbers match in gaps only.
std::vector<uint64_t> matching_sides(const Text& text, const Constraints& constraints);

// A side's shape, three bits a symbol from the lowest up: 1 for a run of words, 2 + n for gap n.
uint32_t pattern(uint64_t spans);

struct Spelling {
  Vocabulary source, target;  // already escaped
  std::vector<std::string> features;
};

// Appends a line in cdec's format; features whose value is 0 are left out.
void spell_rule(const AlignedCorpus& corpus, const Spelling& spelling, int sentence,
                uint64_t source_spans, uint64_t target_spans, const float* values,
                std::string& text);

}  // namespace hifst
