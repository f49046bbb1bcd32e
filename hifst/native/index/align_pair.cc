// Aligns one new sentence pair with the counts of all the links that the model has.
#include "index/learned.h"
#include "train/word_sampler.h"

namespace hifst {
namespace {

// Each direction runs so many chains of so many sweeps, and samples the second half of each. They
// are round figures that keep a pair of 25 words under a millisecond.
constexpr int kChains = 6, kSweeps = 10;
constexpr float kAgreement = 4;  // as in training/word_alignment.py
// These are added to P(generated word | given word) where the two are spelt alike: names, numbers
// and loans. They are round figures, like the probability of a usual and of a rare translation.
constexpr float kSameSpelling = 0.5f, kSameStart = 0.02f;
constexpr size_t kStartBytes = 4;
constexpr float kLikely = 0.1f;  // the same for a link that the caller expects

float spelling_bonus(std::string_view a, std::string_view b) {
  if (a == b) return kSameSpelling;
  bool are_long = std::min(a.size(), b.size()) > kStartBytes;
  return are_long && a.substr(0, kStartBytes) == b.substr(0, kStartBytes) ? kSameStart : 0;
}

// A new word gets a number that has no counts.
int number_in(const LearnedPairs::Language& language, std::string_view word) {
  int number = language.find(word);
  return number < 0 ? std::numeric_limits<int>::max() - 1 : number;
}

// One direction's model for one pair, as `resample_links` takes it. The pair's own links are not
// counted.
class PairModel {
 public:
  PairModel(const LearnedPairs& pairs, const LearnedPairs::Words& given,
            const LearnedPairs::Words& generated, const std::vector<uint8_t>& likely, bool forward)
      : width_(given.size() + 1) {
    const auto& given_language = forward ? pairs.source() : pairs.target();
    const auto& generated_language = forward ? pairs.target() : pairs.source();
    auto times = [&](int given_word, int generated_word) {
      return forward ? pairs.link_count(given_word, generated_word)
                     : pairs.link_count(generated_word, given_word);
    };
    std::vector<int> words{kNull};
    for (const std::string& word : given) words.push_back(number_in(given_language, word));
    const AlignedCorpus& corpus = pairs.index().corpus;
    float text_size = (forward ? corpus.target : corpus.source).words.size + 1.0f;
    for (const std::string& text : generated) {
      int word = number_in(generated_language, text);
      float unigram = (generated_language.counts(word).occurrences + 1) / text_size;
      for (size_t i = 0; i < width_; ++i) {
        // Witten-Bell smoothing: a word with many different translations may well get another.
        WordCounts counts = given_language.counts(words[i]);
        float partners = counts.partners + 1.0f;
        lexical_.push_back((times(words[i], word) + partners * unigram) /
                               (counts.links + partners) +
                           (i ? spelling_bonus(given[i - 1], text) : 0));
      }
    }
    for (size_t at = 0; at + 1 < likely.size(); at += 2) {
      size_t i = likely[at + !forward], j = likely[at + forward];
      if (i >= given.size() || j >= generated.size())
        throw std::invalid_argument("the links do not fit the pair");
      lexical_[j * width_ + i + 1] += kLikely;
    }
    // A word's fertility is 0 as often as it was unaligned, and otherwise geometric with the mean
    // that it had. Both are smoothed by one occurrence of a typical word.
    constexpr float kUnaligned = 0.15f, kMeanFertility = 1.3f;
    for (int word : words) {
      WordCounts counts = given_language.counts(word);
      float unaligned = word == kNull ? 0 : std::min(times(word, kNull), counts.occurrences);
      float aligned = counts.occurrences - unaligned + 1 - kUnaligned;
      float links = counts.links - unaligned + (1 - kUnaligned) * kMeanFertility;
      further_.push_back(std::clamp(1 - aligned / std::max(links, aligned), 0.01f, 0.9f));
      first_.push_back(aligned * (1 - further_.back()) / (unaligned + kUnaligned));
    }
    Array<float> stored =
        forward ? pairs.index().links.forward_jumps : pairs.index().links.backward_jumps;
    for (int at = 0; at < Jumps::kSize; ++at) jumps.values[at] = stored[at];
  }

  void lexical(int j, float* p) const { std::copy_n(&lexical_[j * width_], width_, p); }
  void count(int, int, int) {}
  float fertility_ratio(int i, int n) const { return n ? further_[i] : first_[i]; }

  Jumps jumps;

 private:
  size_t width_;
  std::vector<float> lexical_, first_, further_;
};

}  // namespace

std::vector<uint8_t> LearnedPairs::align(const Words& source, const Words& target,
                                         const std::vector<uint8_t>& likely) const {
  if (std::max(source.size(), target.size()) > kMaxTrainingWords)
    throw std::invalid_argument("the pair is too long");
  PairModel models[] = {{*this, source, target, likely, true},
                        {*this, target, source, likely, false}};
  int lengths[] = {count(target), count(source)};  // of what each direction generates
  std::vector<std::vector<uint8_t>> samples[2];
  Random random(1);
  for (int chain = 0; chain < kChains; ++chain) {
    std::vector<uint8_t> links[] = {std::vector<uint8_t>(lengths[0]),
                                    std::vector<uint8_t>(lengths[1])};
    for (int sweep = 0; sweep < kSweeps; ++sweep)
      for (int d : {0, 1}) {
        SweepSettings settings{sweep ? &models[d].jumps : nullptr, true, links[!d].data(),
                               kAgreement};
        resample_links(models[d], links[d].data(), lengths[d], lengths[!d], settings, random);
        if (2 * sweep >= kSweeps) samples[d].push_back(links[d]);
      }
  }
  std::vector<const uint8_t*> views[2];
  for (int d : {0, 1})
    for (const std::vector<uint8_t>& sample : samples[d]) views[d].push_back(sample.data());
  std::vector<uint8_t> links;
  symmetrize(views[0], views[1], lengths[1], lengths[0], Symmetrization::kGrowDiagFinalAnd, links);
  return links;
}

}  // namespace hifst
