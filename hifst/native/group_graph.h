// The words that the search found, as arcs between its groups. Each group has one history.
#pragma once

#include <utility>

#include "pool.h"
#include "target_model.h"

namespace hifst {

class GroupGraph {
 public:
  explicit GroupGraph(const std::vector<int>& histories)
      : histories_(histories), groups_(histories.size()) {}

  int size() const { return size_; }
  void add_end(int group) { groups_[group].final = true; }
  // A word leads to a later group. Word 0 joins two groups with one history, in either direction.
  void add_arc(int from, int to, int word) {
    if (from == to || known_[mix(word, pack(from, to))]++ >= 0) return;
    if (word) groups_[from].arcs.emplace_back(word, to), ++size_;
    else joins_.emplace_back(from, to);
  }

  // The strings from group 0, at the scorer's costs. A join that would close a cycle is left out.
  Acceptor acceptor(Scorer& scorer, const std::vector<std::string>& words, int max_work) {
    merge();
    for (auto [from, to] : joins_)
      if (!reaches(to, from)) groups_[find(from)].arcs.emplace_back(0, to);
    Pool pool(max_work);
    ++round_;
    return pool.extract(language(0, scorer, pool), words);
  }

 private:
  struct Group {
    std::vector<std::pair<int, int>> arcs;  // word, group
    bool final = false;
    int visited = 0;
    int merged = -1;  // into this earlier group
    int rival = -1;   // an earlier one with the same history, which it could not merge into
    Language language;
  };

  int find(int group) const { return groups_[group].merged < 0 ? group : groups_[group].merged; }

  // Paths that come to one history after different numbers of words mostly go on alike. As one
  // state they share their futures, which gives alignment less to do and the lattice more strings.
  void merge() {
    IndexMap latest;
    for (int number = 0; number < count(groups_); ++number) {
      Group& group = groups_[number];
      if (group.arcs.empty() && !group.final) continue;
      int other = group.rival = latest[histories_[number]];
      while (other >= 0 && (reaches(other, number) || reaches(number, other)))
        other = groups_[other].rival;
      if ((group.merged = other) < 0) {
        latest[histories_[number]] = number;
        continue;
      }
      Group& into = groups_[other];
      into.arcs.insert(into.arcs.end(), group.arcs.begin(), group.arcs.end());
      into.final = into.final || group.final;
    }
  }

  bool reaches(int from, int to) {
    ++round_;
    return descend(find(from), find(to));
  }
  bool descend(int from, int to) {
    if (from == to) return true;
    if (std::exchange(groups_[from].visited, round_) == round_) return false;
    for (auto [word, next] : groups_[from].arcs)
      if (descend(find(next), to)) return true;
    return false;
  }

  Language language(int number, Scorer& scorer, Pool& pool) {
    Group& group = groups_[find(number)];
    if (std::exchange(group.visited, round_) == round_) return group.language;
    if (group.final)
      group.language = {Pool::kEmptyString, on_grid(scorer.finish(histories_[number]))};
    for (auto [word, next] : group.arcs) {
      Language rest = language(next, scorer, pool);
      if (int history = histories_[number]; word && rest.state >= 0)
        rest = pool.prepend(word, {rest.state, rest.cost + on_grid(scorer.step(history, word))});
      group.language = pool.unite(group.language, rest);
    }
    return group.language;
  }

  const std::vector<int>& histories_;
  std::vector<Group> groups_;
  std::vector<std::pair<int, int>> joins_;
  IndexMap known_;
  int size_ = 0, round_ = 0;
};

}  // namespace hifst
