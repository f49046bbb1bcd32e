// Finite weighted languages as minimal deterministic acceptors, all in one pool where equal states
// are stored once. Start from `{Pool::kEmptyString, 0}`, build with `prepend` and `unite`, and take
// the result out with `extract`; it needs no determinization or minimization afterwards. Costs must
// have passed through `on_grid` (base/acceptor.h), so that equal sums compare as equal.
#pragma once

#include <utility>

#include "base/acceptor.h"
#include "base/cancel.h"

namespace hifst {

// The strings of a pool's state, each with `cost` added.
struct Language {
  int state = -1;  // -1: no strings
  double cost = 0;
};

// States have pushed costs: the best string of each costs 0. Arcs lead to lower states.
class Pool {
 public:
  static constexpr int kEmptyString = 0;

  // Throws TooLarge after `max_work` steps: arcs built and states visited.
  // A string that is in both languages of a union gets their `plus` under `sum_scale`.
  Pool(int max_work, double sum_scale) : budget_(max_work), sum_scale_(sum_scale) { intern(0, 0); }

  // With a `sum_scale` of 0, the better of two costs. Otherwise their sum in the log semiring, in
  // which a cost stands for the probability exp(-sum_scale * cost).
  double plus(double a, double b) const {
    if (!sum_scale_) return std::min(a, b);
    return on_grid(log_plus(sum_scale_ * a, sum_scale_ * b) / sum_scale_);
  }

  Language prepend(int word, Language rest) {
    --budget_;
    // Most states follow one word only, and those need no hashing.
    int& before = states_[rest.state].before;
    int& known = before < 0 || states_[before].word == word
                     ? before
                     : numbers_[mix(1, pack(word, rest.state))];
    if (known >= 0) return {known, rest.cost};
    int number = known = count(states_);
    states_.push_back({{count(arcs_), count(arcs_) + 1}, kInfinity, word, rest.state});
    arcs_.push_back({word, rest.state, 0});
    return {number, rest.cost};
  }

  // The strings of `a`, and those of `b` followed by those of the state `then`. Most often `a`
  // already has them all at lower costs; then nothing is built.
  Language unite(Language a, Language b, int then = kEmptyString) {
    if (b.state < 0) return a;
    if (!sum_scale_ && a.state >= 0 && b.cost >= a.cost &&
        b.cost - a.cost >= greatest_gain(a.state, b.state, then))
      return a;
    count_step();
    // Pass over the words that all the strings start with, and put them back afterwards.
    size_t base = shared_.size();
    int whole = a.state;
    Language result;
    for (;; --budget_) {
      if (b.state == kEmptyString) b.state = std::exchange(then, kEmptyString);
      if (then == kEmptyString && (a.state < 0 || a.state == b.state)) {
        result = {b.state, a.state < 0 ? b.cost : plus(a.cost, b.cost)};
        break;
      }
      const State& y = states_[b.state];
      if (!y.word || (a.state >= 0 && states_[a.state].word != y.word)) {
        result = merge(a, b, then);
        break;
      }
      shared_.push_back(y.word);
      b.state = y.next;
      if (a.state >= 0) a.state = states_[a.state].next;
    }
    if (result.state == a.state) result.state = whole;
    else
      for (size_t at = shared_.size(); at > base; --at) result = prepend(shared_[at - 1], result);
    shared_.resize(base);
    return result;
  }

  // The language as a sorted acceptor over those of `words` that it uses.
  Acceptor extract(Language language, const std::vector<std::string>& words) const {
    Acceptor result = machine(language);
    result.words = words;
    result.drop_unused_words();
    result.index();
    return result;
  }

  // The same with the pool's own labels, and no words. Call `index` on it.
  Acceptor machine(Language language) const {
    Acceptor result;
    std::vector<int> numbers(language.state + 1, -1);
    numbers.back() = result.start = 0;
    for (int number = language.state; number >= 0; --number) {
      if (numbers[number] < 0) continue;
      numbers[number] = result.add_state();
      State state = states_[number];
      double base = number == language.state ? language.cost : 0;
      result.final.back() = base + state.final;
      for (int a = state.arcs.first; a < state.arcs.last; ++a) {
        Arc arc = arcs_[a];
        numbers[arc.next] = 0;
        result.arcs.push_back({numbers[number], arc.next, arc.label, base + arc.cost});
      }
    }
    for (Acceptor::Arc& arc : result.arcs) arc.to = numbers[arc.to];
    return result;
  }

 private:
  struct Arc {
    int label, next;
    double cost;
  };
  struct State {
    Range arcs;
    double final;
    // Most states have one arc, which costs 0, and are not final. They repeat that arc here; in
    // the others, `word` is 0.
    int word = 0, next = -1;
    int before = -1;  // the first state of that kind that leads here
  };

  void count_step() {
    checkpoint_();
    if (--budget_ < 0) throw TooLarge("the lattice is too large to determinize");
  }

  // The most that any string of `b` followed by `then` costs less there than in `a`; infinite if
  // `a` lacks one. Unlike a union, this depends on the states alone, so its cache is hit far more
  // often.
  double greatest_gain(int a, int b, int then) {
    double passed = 0;  // the cost in `a` of the words that all those strings start with
    for (;;) {
      if (b == kEmptyString) b = std::exchange(then, kEmptyString);
      if (b == kEmptyString) return passed + states_[a].final;
      if (then == kEmptyString && a == b) return passed;
      const State &x = states_[a], &y = states_[b];
      if (!y.word) break;
      b = y.next;
      if (x.word == y.word) {
        a = x.next;
        continue;
      }
      Range arcs = x.arcs;
      Language next = take(arcs, y.word);
      if (next.state < 0) return kInfinity;
      a = next.state;
      passed += next.cost;
    }
    const State& y = states_[b];
    Range arcs = states_[a].arcs;
    if (y.arcs.size() > arcs.size()) return kInfinity;
    uint64_t key = mix(then, pack(a, b));
    if (int known = gain_numbers_.find(key); known >= 0) return passed + gains_[known];
    count_step();
    double gain = y.final < kInfinity ? greatest_gain(a, then, kEmptyString) - y.final : -kInfinity;
    for (int at = y.arcs.first; at < y.arcs.last && gain < kInfinity; ++at) {
      const Arc& arc = arcs_[at];
      Language next = take(arcs, arc.label);
      if (next.state < 0) gain = kInfinity;
      else gain = std::max(gain, next.cost - arc.cost + greatest_gain(next.state, arc.next, then));
    }
    gain_numbers_[key] = count(gains_);
    gains_.push_back(gain);
    return passed + gain;
  }

  // The step of `unite` that merges the arcs of two states.
  Language merge(Language a, Language b, int then) {
    if (a.state < 0) a.cost = b.cost;
    State x = a.state < 0 ? State{{}, kInfinity} : states_[a.state], y = states_[b.state];
    double cost_difference = b.cost - a.cost;
    // Results are cached only where `b` branches; along a single path, a cache would save nothing.
    bool forks = y.arcs.size() > 1;
    uint64_t key = forks ? mix(mix(then, pack(a.state, b.state)), bits(cost_difference)) : 0;
    if (int known = forks ? unions_.find(key) : -1; known >= 0)
      return {results_[known].state, results_[known].cost + a.cost};

    // First stack the arcs that `b` adds or improves. If there are any, merge them with the rest of
    // `a`.
    size_t base = stack_.size();
    double final = then == kEmptyString ? plus(x.final, y.final + cost_difference) : x.final;
    bool same = a.state >= 0 && final == x.final;
    Range rest = x.arcs;
    for (int at = y.arcs.first; at < y.arcs.last; ++at) {
      Arc arc = arcs_[at];
      Language existing = take(rest, arc.label),
               next = unite(existing, {arc.next, arc.cost + cost_difference}, then);
      if (next.state == existing.state && next.cost == existing.cost) continue;
      stack_.push_back({arc.label, next.state, next.cost});
    }
    Language result{a.state, 0};
    if (size_t changes = stack_.size(); changes > base || !same) {
      for (size_t at = base; at < changes; ++at) {
        Arc changed = stack_[at];
        int from = x.arcs.first;
        bool replaces = take(x.arcs, changed.label).state >= 0;
        stack_arcs({from, x.arcs.first - replaces});
        stack_.push_back(changed);
      }
      stack_arcs(x.arcs);
      result = intern(changes, final);
    }
    stack_.resize(base);
    if (then != kEmptyString && y.final < kInfinity)
      result = unite(result, {then, y.final + cost_difference});
    if (forks) {
      unions_[key] = count(results_);
      results_.push_back(result);
    }
    return {result.state, result.cost + a.cost};
  }

  void stack_arcs(Range arcs) {
    stack_.insert(stack_.end(), arcs_.begin() + arcs.first, arcs_.begin() + arcs.last);
  }
  int next_label(Range arcs) const {
    return arcs.size() ? arcs_[arcs.first].label : std::numeric_limits<int>::max();
  }
  // Removes the arcs up to this label. Returns what follows the label, or else no strings.
  Language take(Range& arcs, int label) const {
    while (next_label(arcs) < label) ++arcs.first;
    if (next_label(arcs) != label) return {};
    const Arc& arc = arcs_[arcs.first++];
    return {arc.next, arc.cost};
  }

  // Pops the arcs on the stack from `base` on, pushes their costs, and finds or adds their state.
  Language intern(size_t base, double final) {
    if (stack_.size() == base + 1 && final == kInfinity) {
      Arc arc = stack_.back();
      stack_.pop_back();
      return prepend(arc.label, {arc.next, arc.cost});
    }
    budget_ -= int(stack_.size() - base);
    double best = final;
    for (size_t a = base; a < stack_.size(); ++a) best = std::min(best, stack_[a].cost);
    final -= best;
    uint64_t key = mix(0, bits(final));
    for (size_t a = base; a < stack_.size(); ++a) {
      stack_[a].cost -= best;
      key += mix(bits(stack_[a].cost), pack(stack_[a].label, stack_[a].next));
    }
    int& number = numbers_[key];
    if (number < 0) {
      number = count(states_);
      states_.push_back({{count(arcs_), count(arcs_) + int(stack_.size() - base)}, final});
      arcs_.insert(arcs_.end(), stack_.begin() + base, stack_.end());
    }
    stack_.resize(base);
    return {number, best};
  }

  std::vector<State> states_;
  std::vector<Arc> arcs_, stack_;
  std::vector<int> shared_;  // a stack of the words that `unite` has passed over
  IndexMap numbers_, unions_, gain_numbers_;
  std::vector<double> gains_;
  std::vector<Language> results_;
  int budget_;
  double sum_scale_;
  Checkpoint checkpoint_;
};

// Determinizes, in the log semiring, a machine whose arcs all lead to later states.
inline Acceptor sum_paths(const Acceptor& machine, double scale, int max_work) {
  Pool pool(max_work, scale);
  std::vector<Language> ahead(machine.size());
  for (int state = machine.size() - 1; state >= 0; --state) {
    if (machine.final[state] < kInfinity)
      ahead[state] = {Pool::kEmptyString, on_grid(machine.final[state])};
    for (const Acceptor::Arc& arc : machine.out(state)) {
      Language rest{ahead[arc.to].state, ahead[arc.to].cost + on_grid(arc.cost)};
      if (rest.state >= 0 && arc.cost < kInfinity)
        ahead[state] = pool.unite(ahead[state], arc.label ? pool.prepend(arc.label, rest) : rest);
    }
  }
  if (machine.start < 0 || ahead[machine.start].state < 0)
    throw std::invalid_argument("the machine is empty");
  return pool.extract(ahead[machine.start], machine.words);
}

}  // namespace hifst
