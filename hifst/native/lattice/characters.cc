// The first, second and later occurrences of an n-gram in a string count as different n-grams. Two
// strings' clipped matches are then just the n-grams that they share, which adds up over the
// evidence.
#include "lattice/characters.h"

#include <utility>

#include "base/cancel.h"

namespace hifst {
namespace {

// Numbers the n-grams of strings, at one hash lookup for each character.
class NGramNumbers {
 public:
  // Calls visit(order from 0, number) for each n-gram, and returns the number of characters.
  template <class Visit>
  int for_each_ngram(const Tokens& tokens, Visit visit) {
    check_cancelled();
    ++string_;
    int length = 0, history = kEmpty;
    for (std::string_view token : tokens) {
      if (token == "｟s｠" || token == "▁") continue;
      for (size_t at = 0, end; at < token.size(); at = end) {
        uint32_t character = uint8_t(token[at]);
        for (end = at + 1; end < token.size() && (token[end] & 0xc0) == 0x80; ++end)
          character = character << 8 | uint8_t(token[end]);
        if (token.substr(at, end - at) == "￭") continue;
        int longest = extend(history, character), order = std::min(++length, kCharacterOrders);
        history = order < kCharacterOrders ? longest : ngrams_[longest].suffix;
        for (int ngram = longest; ngram != kEmpty; ngram = ngrams_[ngram].suffix)
          visit(--order, next_occurrence(ngram));
      }
    }
    return length;
  }

 private:
  static constexpr int kEmpty = 0;
  struct NGram {
    int suffix = kEmpty;  // the n-gram without its first character
    int again = -1;       // the number of its next occurrence in one string
    int string = -1;      // the last string that held it
    int latest = -1;      // the number of its latest occurrence there
  };

  int add(int suffix) {
    ngrams_.push_back({suffix});
    return count(ngrams_) - 1;
  }

  int extend(int history, uint32_t character) {
    uint64_t key = pack(history, int(character));
    if (int known = numbers_.find(key); known >= 0) return known;
    int added = add(history == kEmpty ? kEmpty : extend(ngrams_[history].suffix, character));
    return numbers_[key] = added;
  }

  int next_occurrence(int ngram) {
    if (std::exchange(ngrams_[ngram].string, string_) != string_)
      return ngrams_[ngram].latest = ngram;
    int previous = ngrams_[ngram].latest;
    if (ngrams_[previous].again < 0) ngrams_[previous].again = add(kEmpty);
    return ngrams_[ngram].latest = ngrams_[previous].again;
  }

  std::vector<NGram> ngrams_{NGram{}};
  IndexMap numbers_;  // by history and character
  int string_ = 0;
};

}  // namespace

std::vector<CharacterMatches> character_matches(const std::vector<Tokens>& strings,
                                                const std::vector<Tokens>& evidence,
                                                Array<double> weights) {
  NGramNumbers numbers;
  std::vector<double> mass;  // by n-gram
  double expected_length = 0;
  for (int n = 0; n < count(evidence); ++n) {
    double weight = weights[n];
    expected_length += weight * numbers.for_each_ngram(evidence[n], [&](int, int ngram) {
      if (ngram >= count(mass)) mass.resize(2 * size_t(ngram));
      mass[ngram] += weight;
    });
  }
  std::vector<CharacterMatches> rows(strings.size());
  for (int n = 0; n < count(strings); ++n) {
    rows[n][kCharacterOrders] = numbers.for_each_ngram(strings[n], [&](int order, int ngram) {
      if (ngram < count(mass)) rows[n][order] += mass[ngram];
    });
    rows[n].back() = expected_length;
  }
  return rows;
}

}  // namespace hifst
