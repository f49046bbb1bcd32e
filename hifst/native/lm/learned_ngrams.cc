// Learns sentences into a language model, and scores with what was learned; see learned_ngrams.h.
#include <cmath>

#include "lm/ngram.h"

namespace hifst {
namespace {

// A history's mass is its count in the old text divided by kBoost, plus kMassPerWord for each
// different word that follows it in the learned text. Both are round figures: in simulated
// post-editing on a dev set, boosts of 2 and 12 are within 0.1 BLEU of this one.
constexpr float kBoost = 4, kMassPerWord = 2;
// The old text's counts are not stored, but Kneser-Ney's back-off weight for a history is a
// discount of about this much for each of its n-grams, over its count.
constexpr float kDiscount = 0.8f;

}  // namespace

bool NGramModel::find_arc(int state, int word, Arc& arc) const {
  int64_t old = old_arc(state, word);
  if (old >= 0) arc = {arc_next[old], arc_score[old]};
  const LearnedNGrams::State* changed = learned ? learned->state(state) : nullptr;
  if (!changed) return old >= 0;
  const LearnedNGrams::Arc* added = learned->arc(state, word);
  if (added && old < 0) {
    int lower = state ? shorter(state) : 0;
    arc = {added->next,
           state ? old_backoff(state) + step_with_learned(lower, word) : arc_score[kUnknown]};
  }
  if (added) arc.score = std::log10(std::pow(10.0, arc.score) + added->count / changed->mass);
  if (added || old >= 0) arc.score += changed->log_share;
  return added || old >= 0;
}

double NGramModel::step_with_learned(int& state, int word) const {
  double score = 0;
  Arc arc;
  for (int steps = 0; !find_arc(state, word, arc); state = shorter(state)) {
    if (++steps == order || !state) throw Damaged();
    score += backoff_weight(state);
  }
  state = arc.next;
  return score + arc.score;
}

int NGramModel::depth(int state) const {
  if (is_new(state)) return learned_state(state).depth;
  int steps = 0;
  for (; state; state = shorter(state))
    if (++steps == order) throw Damaged();
  return steps;
}

LearnedNGrams::State& NGramModel::edit_state(int state) {
  int place = learned->state_places.find(state);
  if (place < 0) {
    LearnedNGrams::State added;
    if (!is_new(state)) {
      // The unknown word has the empty history's back-off weight, shared among all the words.
      double old_count = state ? kDiscount * successors(state).size / std::pow(10.0, backoff[state])
                               : kDiscount / std::pow(10.0, arc_score[kUnknown]);
      if (!(old_count >= 0)) throw Damaged();
      added.mass = float(std::min<double>(old_count, arc_word.size) / kBoost);
    }
    learned->state_places.set(state, place = int(learned->states.size()));
    learned->states.push_back(added);
  }
  return learned->states.edit(place);
}

// Counts the word after the state's history, and returns the state after it.
int NGramModel::learn_word(int state, int word) {
  int place = learned->arc_places.find(pack(state, word));
  if (place < 0) {
    int length = depth(state) + 1, next = state ? learn_word(shorter(state), word) : 0;
    if (int64_t old = old_arc(state, word); old >= 0) {
      next = arc_next[old];
    } else if (length < order && word != kEnd) {
      int made = int(fail.size) + learned->new_states++;
      LearnedNGrams::State& longer = edit_state(made);
      longer.fail = next, longer.depth = length;
      next = made;
    }
    LearnedNGrams::State& from = edit_state(state);
    learned->arc_places.set(pack(state, word), place = int(learned->arcs.size()));
    learned->arcs.push_back({word, next, from.first_arc, 0});
    from.first_arc = place, from.mass += kMassPerWord;
  }
  LearnedNGrams::State& from = edit_state(state);
  from.log_share = std::log10(from.mass / (from.mass + ++from.total));
  LearnedNGrams::Arc& arc = learned->arcs.edit(place);
  ++arc.count;
  return arc.next;
}

NGramModel NGramModel::with_sentences(
    const std::vector<std::vector<std::string>>& sentences) const {
  NGramModel model = *this;
  model.learned =
      learned ? std::make_shared<LearnedNGrams>(*learned) : std::make_shared<LearnedNGrams>();
  for (const std::vector<std::string>& sentence : sentences) {
    int state = start();
    for (const std::string& text : sentence) {
      int word = model.find(text);
      if (word == kUnknown)
        word = words.size() + model.learned->words.add(is_reserved(text) ? "\\" + text : text);
      state = model.learn_word(state, word);
    }
    model.learn_word(state, kEnd);
  }
  return model;
}

}  // namespace hifst
