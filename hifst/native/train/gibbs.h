// One Gibbs sweep over the alignment links of one sentence pair, in one direction: each word of the
// generated sentence is aligned with one word of the given sentence, or with NULL. The model is an
// HMM with fertilities (Östling and Tiedemann 2016). Training (word_sampler.h) and the learning of
// single pairs (index/learned.h) share this, and differ in where the lexical counts come from.
//
// A link is stored by generated word, as the given word's position counted from 1, or 0 for NULL.
#pragma once

#include <utility>

#include "train/corpus.h"

namespace hifst {

class Random {
 public:
  explicit Random(uint64_t seed) : seed_(mix(1, seed)) {}
  // In [0, 1), and the same on every platform.
  float uniform() { return float(mix(seed_, ++draws_) >> 40) / (1 << 24); }

 private:
  uint64_t seed_, draws_ = 0;
};

// The probability of each distance between the links of two neighbouring generated words.
struct Jumps {
  static constexpr int kFarthest = kMaxTrainingWords + 1, kSize = 2 * kFarthest + 1;
  std::vector<float> values = std::vector<float>(kSize, 0.5f);  // counts, until `normalize`

  // So that at_zero()[d] belongs to the distance d.
  const float* at_zero() const { return values.data() + kFarthest; }
  // The sentence's start and its end count as aligned with each other's.
  void count_pair(const uint8_t* links, int generated, int given) {
    int previous = 0;
    for (int j = 0; j < generated; ++j)
      if (links[j]) ++values[kFarthest + links[j] - previous], previous = links[j];
    ++values[kFarthest + given + 1 - previous];
  }
  void normalize() {
    double total = 0;
    for (float value : values) total += value;
    for (float& value : values) value = float(value / total);
  }
};

constexpr float kNullPrior = 0.2f;  // that of Östling and Tiedemann
constexpr int kFertilities = 8;     // higher ones count as the highest

struct SweepSettings {
  const Jumps* jumps;  // null for IBM model 1
  bool fertility;
  // The links of the opposite direction, by given word, or null. A link that they have too is
  // `agreement` times as likely, after Liang et al. 2006.
  const uint8_t* opposite;
  float agreement;
};

// `model` has these members, in which i is a link and j a generated word's position:
//   lexical(j, p)          sets p[i] to P(word j | word i), for i from 0 to `given`
//   count(j, i, change)    adds `change`, 1 or -1, to the link's count
//   fertility_ratio(i, n)  P(fertility n + 1 | word i) / P(fertility n | word i)
template <class Model>
void resample_links(Model& model, uint8_t* links, int generated, int given,
                    const SweepSettings& settings, Random& random) {
  float p[kMaxTrainingWords + 1], ratio[kMaxTrainingWords + 1];
  int fertility[kMaxTrainingWords + 1], following[kMaxTrainingWords + 1];
  std::fill_n(fertility, given + 1, 0);
  for (int j = generated - 1, next = given + 1; j >= 0; --j) {
    following[j] = next;
    if (links[j]) next = links[j];
    ++fertility[links[j]];
  }
  auto change_fertility = [&](int i, int change) {
    fertility[i] += change;
    ratio[i] = i && settings.fertility ? model.fertility_ratio(i, fertility[i]) : 1;
  };
  for (int i = 0; i <= given; ++i) change_fertility(i, 0);

  // By generated word, counted from 1: a list of the given words that the opposite direction links
  // with it.
  uint8_t agreeing[UINT8_MAX + 1] = {}, next_agreeing[kMaxTrainingWords + 1];
  for (int i = 1; settings.opposite && i <= given; ++i)
    next_agreeing[i] = std::exchange(agreeing[settings.opposite[i - 1]], i);

  for (int j = 0, previous = 0; j < generated; ++j) {
    model.count(j, links[j], -1);
    change_fertility(links[j], -1);
    model.lexical(j, p);
    p[0] *= kNullPrior;
    if (settings.jumps) {
      const float* jump = settings.jumps->at_zero();
      p[0] *= jump[following[j] - previous];
      for (int i = 1; i <= given; ++i)
        p[i] *= jump[i - previous] * jump[following[j] - i] * ratio[i];
    }
    for (int i = agreeing[j + 1]; i; i = next_agreeing[i]) p[i] *= settings.agreement;
    for (int i = 1; i <= given; ++i) p[i] += p[i - 1];
    float drawn = random.uniform() * p[given];
    int link = 0;
    for (int i = 0; i < given; ++i) link += p[i] <= drawn;
    links[j] = uint8_t(link);
    model.count(j, link, 1);
    change_fertility(link, 1);
    if (link) previous = link;
  }
}

}  // namespace hifst
