// The counts behind the sampler of word links.
#include "train/word_sampler.h"

#include "base/cancel.h"

namespace hifst {
namespace {

// The Dirichlet prior of a word's translations, as in Östling and Tiedemann 2016.
constexpr float kLexicalPrior = 0.001f;
// A word's fertility is drawn towards that of all words with the weight of this many occurrences.
// It is the total of their prior, which is uniform.
constexpr float kFertilityPrior = 4;
// Round figures: the most slots in a small row, and the most counts in all the dense rows.
constexpr size_t kSmallRow = 64, kDenseCounts = 4 << 20;

int vocabulary_size(const Text& text) {
  int size = 0;
  for (int word : text.words) {
    if (word < 0) throw Damaged();
    size = std::max(size, word + 1);
  }
  return size;
}

}  // namespace

// Probing a hash table mispredicts branches, so a small row is spread out over `scratch` instead.
void WordSampler::Row::look_up(const int* words, int size, int* scratch, int* counts) const {
  if (!dense_.empty()) {
    for (int i = 0; i < size; ++i) counts[i] = dense_[words[i]];
  } else if (slots_.size() <= kSmallRow) {
    for (Slot slot : slots_) scratch[slot.word + 1] = slot.count;
    for (int i = 0; i < size; ++i) counts[i] = scratch[words[i] + 1];
    for (Slot slot : slots_) scratch[slot.word + 1] = 0;
  } else {
    for (int i = 0; i < size; ++i) counts[i] = slots_[find(words[i])].count;
  }
}

void WordSampler::Row::prefetch(const int* words, int size) const {
  constexpr size_t kSlotsInLine = 64 / sizeof(Slot);
  if (!dense_.empty()) {
    for (int i = 0; i < size; ++i) __builtin_prefetch(&dense_[words[i]]);
  } else if (slots_.size() <= kSmallRow) {
    for (size_t at = 0; at < slots_.size(); at += kSlotsInLine) __builtin_prefetch(&slots_[at]);
  } else {
    for (int i = 0; i < size; ++i) __builtin_prefetch(&slots_[home(words[i])]);
  }
}

void WordSampler::Row::add(int word, int change) {
  if (!dense_.empty()) {
    dense_[word] += change;
    return;
  }
  size_t at = find(word);
  if (slots_[at].word < 0) {
    // Words whose count has returned to 0 are dropped only here, when the row has filled up.
    if (2 * ++used_ > slots_.size()) {
      std::vector<Slot> old = std::move(slots_);
      used_ = 1 + std::count_if(old.begin(), old.end(), [](Slot slot) { return slot.count; });
      size_t size = 4;
      while (size < 4 * used_) size *= 2;
      slots_.assign(size, {});
      for (Slot slot : old)
        if (slot.count) slots_[find(slot.word)] = slot;
      at = find(word);
    }
    slots_[at].word = word;
  }
  slots_[at].count += change;
}

// One sentence pair, as `resample_links` takes its model.
struct WordSampler::Pair {
  WordSampler& sampler;
  int64_t number;
  Array<int32_t> generated;
  int given_length;
  uint8_t* links;
  int given[kMaxTrainingWords + 1];  // by link: the word's number plus 1, or 0 for NULL

  void lexical(int j, float* p) const {
    const Row& row = sampler.rows_[generated.data[j]];
    if (size_t(j) + 2 < generated.size) __builtin_prefetch(&sampler.rows_[generated.data[j + 2]]);
    if (size_t(j) + 1 < generated.size)
      sampler.rows_[generated.data[j + 1]].prefetch(given, given_length + 1);
    int counts[kMaxTrainingWords + 1];
    row.look_up(given, given_length + 1, sampler.scratch_.data(), counts);
    for (int i = 0; i <= given_length; ++i)
      p[i] = (counts[i] + kLexicalPrior) * sampler.inverse_totals_[given[i]];
  }
  void count(int j, int i, int change) {
    sampler.rows_[generated.data[j]].add(given[i], change);
    int total = sampler.totals_[given[i]] += change;
    sampler.inverse_totals_[given[i]] = 1 / (total + kLexicalPrior * sampler.rows_.size());
  }
  float fertility_ratio(int i, int n) const {
    if (n + 1 >= kFertilities) return 1e-3f;
    const int* counts = &sampler.fertilities_[size_t(given[i]) * kFertilities];
    const float* prior = sampler.fertility_prior_;
    return (counts[n + 1] + prior[n + 1]) / (counts[n] + prior[n]);
  }
  void count_fertilities(int change) {
    int fertility[kMaxTrainingWords + 1];
    std::fill_n(fertility, given_length + 1, 0);
    for (size_t j = 0; j < generated.size; ++j) ++fertility[links[j]];
    for (int i = 1; i <= given_length; ++i)
      sampler.fertilities_[size_t(given[i]) * kFertilities +
                           std::min(fertility[i], kFertilities - 1)] += change;
  }
};

template <class Visit>
void WordSampler::for_each_pair(Visit visit) {
  Checkpoint checkpoint;
  Pair pair{*this, 0, {}, 0, nullptr, {0}};
  for (size_t number = 0; number < usable_.size; ++number) {
    if (!usable_[number]) continue;
    checkpoint();
    Array<int32_t> given = given_.sentence(number);
    pair.number = number, pair.generated = generated_.sentence(number);
    if (std::max(given.size, pair.generated.size) > kMaxTrainingWords) throw Damaged();
    pair.given_length = int(given.size), pair.links = links_.data() + generated_.start[number];
    for (size_t i = 0; i < given.size; ++i) pair.given[i + 1] = given.data[i] + 1;
    visit(pair);
  }
}

WordSampler::WordSampler(Text given, Text generated, Array<uint8_t> usable, Array<int32_t> twins,
                         uint64_t seed)
    : given_(given),
      generated_(generated),
      usable_(usable),
      random_(seed),
      links_(generated.words.size),
      rows_(std::max(1, vocabulary_size(generated))),
      totals_(vocabulary_size(given) + 1),
      inverse_totals_(totals_.size(), 1 / (kLexicalPrior * rows_.size())),
      scratch_(totals_.size() + 1),
      fertilities_(totals_.size() * kFertilities) {
  make_frequent_rows_dense();
  for (int word = 0; word < count(rows_) && size_t(word) < twins.size; ++word)
    if (twins[word] >= 0) ++totals_.at(twins[word] + 1), rows_[word].add(twins[word] + 1, 1);
  for_each_pair([&](Pair& pair) {
    for (size_t j = 0; j < pair.generated.size; ++j) {
      pair.links[j] = uint8_t(random_.uniform() * (pair.given_length + 1));
      int twin = twins[pair.generated[j]] + 1;
      for (int i = 1, seen = 0; i <= pair.given_length; ++i)
        if (pair.given[i] == twin && random_.uniform() * ++seen < 1) pair.links[j] = uint8_t(i);
      pair.count(int(j), pair.links[j], 1);
    }
    pair.count_fertilities(1);
  });
}

void WordSampler::make_frequent_rows_dense() {
  std::vector<std::pair<int, int>> frequent(rows_.size());  // minus its count, and the word
  for (int word : generated_.words) frequent[word] = {frequent[word].first - 1, word};
  std::sort(frequent.begin(), frequent.end());
  frequent.resize(std::min(frequent.size(), kDenseCounts / totals_.size()));
  for (auto [minus_count, word] : frequent)
    if (size_t(-minus_count) > 2 * kSmallRow) rows_[word].make_dense(count(totals_));
}

void WordSampler::sweep(Model model, Array<uint8_t> opposite, float agreement) {
  // The distributions that all words share are estimated once in a sweep.
  Jumps jumps;
  for_each_pair([&](Pair& pair) {
    jumps.count_pair(pair.links, int(pair.generated.size), pair.given_length);
  });
  jumps.normalize();
  double overall[kFertilities], total = kFertilities;
  std::fill_n(overall, kFertilities, 1);
  for (size_t at = 0; at < fertilities_.size(); ++at)
    overall[at % kFertilities] += fertilities_[at], total += fertilities_[at];
  for (int n = 0; n < kFertilities; ++n)
    fertility_prior_[n] = float(kFertilityPrior * overall[n] / total);

  SweepSettings settings{model == kLexical ? nullptr : &jumps, model == kFertility, nullptr,
                         agreement};
  for_each_pair([&](Pair& pair) {
    if (opposite.size)
      settings.opposite =
          opposite.slice(given_.start[pair.number], given_.start[pair.number + 1]).data;
    pair.count_fertilities(-1);
    resample_links(pair, pair.links, int(pair.generated.size), pair.given_length, settings,
                   random_);
    pair.count_fertilities(1);
  });
}

}  // namespace hifst
