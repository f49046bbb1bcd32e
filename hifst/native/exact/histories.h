// The target model over one chart's words, as an automaton with failure transitions that is built
// on demand. Its states are the language model histories that can make a difference in that chart.
//
// There are two ways to shorten a history, so that fewer must be told apart.
//
// Folding is exact. If no word that can come next continues a history, the model must back off
// whatever comes. So the shorter history takes its place, and the back-off cost is paid at once.
//
// Truncation is optimistic. The shorter history takes the place of one that may be continued, and
// what is paid at once is the least that any later words can cost after the longer history, less
// what they cost after the shorter. That is usually negative. No string costs more with truncation
// than it really does. At first all histories are truncated to one word; `keep` exempts one.
#pragma once

#include <optional>

#include "exact/word_runs.h"
#include "lm/target_model.h"

namespace hifst {

class Histories {
 public:
  // The history that some step leads to, and the cost of that step.
  struct Step {
    int history;
    double cost;
  };
  struct History {
    int in_scorer;  // the scorer's number for it
    int shorter;    // the history that it backs off to, or -1
    int length;     // how often it can back off
    float backoff;
    Range successors;       // sorted by word
    PointSet continued_at;  // where runs start with a word that continues it
    bool kept;              // whether it is exempt from truncation
    // The cost of truncating it to `shorter`, once that is known; -∞ if there is no bound.
    std::optional<float> truncation;
  };

  Histories(const WordRuns& runs, Scorer& scorer, Budget& budget);

  const History& operator[](int history) const { return histories_[history]; }
  int size() const { return count(histories_); }
  // The history at the start of a sentence, which the end word leads to as well.
  int start() { return find(scorer_.start(), end_word_).history; }
  // Reads words, backing off only where the model does.
  Step read(int history, const std::vector<int>& words);

  // A successor is an arc that leaves a history without backing off. These give the one that reads
  // a word, or -1; a successor's word; and where it leads.
  int successor(int history, int word) const;
  int word(int successor) const { return successors_[successor].word; }
  Step follow(int successor);

  // Whether none of the runs that can follow this one continues the history.
  bool folds_after(const WordRuns::Run& run, int history) const {
    return histories_[history].shorter >= 0 &&
           (histories_[history].continued_at & run.following).none();
  }
  // Folds a history that the run ends in, as far as that holds.
  Step fold_after(const WordRuns::Run& run, int history) const;
  // Truncates a history to the longest that is kept, or whose truncation has no bound.
  Step truncate(int history);
  // The cost of truncating `history` to `shorter`, or -∞ if there is no bound.
  double truncation_cost(int history, int shorter, int depth = 0);
  // Exempts the history from truncation, and those that it backs off to.
  void keep(int history);

 private:
  bool can_follow(int word, int next) const;
  Step find(int in_scorer, int last_word, int depth = 0);
  Range add_successors(int in_scorer, int last_word);
  float truncation(int history, int depth);

  Scorer& scorer_;
  Budget& budget_;
  int end_word_;
  // By word: the points at which runs start with it, and those that follow runs that end with it.
  std::vector<PointSet> starts_, following_;
  IndexMap bigrams_;  // the pairs of words that are neighbours within a run
  std::vector<History> histories_;
  // An arc's `next` is the scorer's history until it is followed. From then on it is ~history, and
  // its cost includes that of folding.
  std::vector<Scorer::Entry> successors_;
  std::vector<Step> found_;  // the results of `find`
  IndexMap found_numbers_;   // by the scorer's history and its last word: an index into `found_`
};

}  // namespace hifst
