// Word alignment of a whole corpus by collapsed Gibbs sampling; gibbs.h has the model. Only the
// word pairs that are linked at the moment have a count, so memory grows with the corpus and not
// with the pairs of words that meet in it. Make a sampler for each direction, call `sweep` many
// times, and give the links of the last sweeps to `symmetrize`.
#pragma once

#include "train/gibbs.h"

namespace hifst {

class WordSampler {
 public:
  enum Model { kLexical, kHmm, kFertility };

  // Only the pairs that `usable` marks are aligned. `twins` has, for each word of the generated
  // vocabulary, the given word that is spelt the same, or -1. A word starts out linked with its
  // twin if the pair has that, and otherwise at random.
  WordSampler(Text given, Text generated, Array<uint8_t> usable, Array<int32_t> twins,
              uint64_t seed);

  // `opposite` has the links of the other direction, or is empty.
  void sweep(Model model, Array<uint8_t> opposite, float agreement);
  // For each word of the generated text, as in gibbs.h.
  const std::vector<uint8_t>& links() const { return links_; }

 private:
  // For one generated word: how often each given word is linked with it. NULL is word 0. It is a
  // hash table, or for a frequent word an array over all the given words.
  class Row {
   public:
    void make_dense(int words) { dense_.assign(words, 0); }
    // Sets counts[i] to that of words[i]. `scratch` has a 0 for each word after an entry for -1,
    // and is left so.
    void look_up(const int* words, int size, int* scratch, int* counts) const;
    // Starts to load what `look_up` will read for these words.
    void prefetch(const int* words, int size) const;
    void add(int word, int change);

   private:
    struct Slot {
      int word = -1, count = 0;
    };
    size_t home(int word) const { return uint32_t(word) * 0x9e3779b1u >> 8 & (slots_.size() - 1); }
    size_t find(int word) const {
      size_t mask = slots_.size() - 1, at = home(word);
      while (slots_[at].word != word && slots_[at].word >= 0) at = (at + 1) & mask;
      return at;
    }
    std::vector<Slot> slots_{4};
    size_t used_ = 0;
    std::vector<int> dense_;
  };
  struct Pair;

  void make_frequent_rows_dense();
  template <class Visit>
  void for_each_pair(Visit visit);

  Text given_, generated_;
  Array<uint8_t> usable_;
  Random random_;
  std::vector<uint8_t> links_;
  std::vector<Row> rows_;
  // By given word: its number of links, and 1 / (that + the prior's total).
  std::vector<int> totals_;
  std::vector<float> inverse_totals_;
  std::vector<int> scratch_;      // for Row::look_up
  std::vector<int> fertilities_;  // a row of kFertilities counts for each given word
  float fertility_prior_[kFertilities];
};

enum class Symmetrization { kIntersection, kUnion, kGrowDiagFinalAnd };

// Appends one pair's links to `links`, as (source position, target position), sorted. Each of
// `forward` points at a sample's links by target word, and each of `backward` at one by source
// word. In each direction a word takes the link that most samples give it.
void symmetrize(const std::vector<const uint8_t*>& forward,
                const std::vector<const uint8_t*>& backward, int source_length, int target_length,
                Symmetrization heuristic, std::vector<uint8_t>& links);

}  // namespace hifst
