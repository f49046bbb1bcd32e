// Builds the graph of run_graph.h.
//
// The runs that start at one point share a prefix tree. A node of the graph is a prefix together
// with a history that can occur after it; the boundary states are the nodes of the empty prefixes.
// Starting from the sentence's first history, the builder follows the language model through the
// trees, and from the end of each run into the next tree.
//
// Runs with no words overlap, and chains of them would carry every history to every point. So each
// boundary state has its origins, the points at which the last word of its history can have been
// written. It crosses a run with no words only if one of those can precede that run.
#include "exact/run_graph.h"

#include <deque>
#include <numeric>

namespace hifst {
namespace {

// What the budget is charged for building an arc or an exit, and for looking up a word: rough
// relative times, chosen by hand.
constexpr int kWorkPerArc = 50, kWorkPerLookUp = 5;

class Builder {
 public:
  Builder(const WordRuns& runs, Histories& histories, Budget& budget, RunGraph& graph)
      : runs_(runs), histories_(histories), budget_(budget), graph_(graph) {}

  void build(const std::vector<WordRuns::Application>& applications) {
    prefixes_.resize(runs_.points);
    graph_.exits.resize(runs_.runs.size());
    std::vector<bool> is_used(runs_.runs.size());
    for (const WordRuns::Application& application : applications)
      for (int at = application.symbols.first; at < application.symbols.last; at += 2)
        is_used[runs_.symbols[at]] = true;
    for (int run = WordRuns::kEmptyRun + 1; run < count(runs_.runs); ++run)
      if (is_used[run]) add_to_tree(run);
    const WordRuns::Run& end = runs_.runs[runs_.end_run];
    int start = histories_.truncate(histories_.fold_after(end, histories_.start()).history).history;
    add_origins(node(end.to, start), only(end.to));
    // Words come first, so that a boundary state gathers many origins before it passes them on.
    for (int expanded = 0; expanded < count(nodes_) || !waiting_.empty();) {
      if (expanded < count(nodes_)) {
        expand(expanded++);
      } else {
        cross_wordless_runs(waiting_.front());
        waiting_.pop_front();
      }
    }
    sort_nodes();
  }

 private:
  // A node of a prefix tree of runs. The last word of a run leads to a leaf of its own, apart from
  // the longer runs that start with the same words, since only a finished run shortens its history.
  struct Branch {
    int word;
    int inner = -1, leaf = -1;  // the prefixes for the runs that go on, and for those that end
  };
  struct Prefix {
    std::vector<int> runs;  // the runs that end here, in a leaf or, if they have no words, a root
    std::vector<Branch> branches;  // sorted by word
    IndexMap nodes;                // by history
  };
  struct Node {
    int prefix, history;
    Range arcs;        // in `arcs_`
    int origins = -1;  // in `origins_`, for a boundary state in which some run ends
  };
  struct Origins {
    PointSet all, passed_on;
  };

  static bool precedes(const Branch& branch, int word) { return branch.word < word; }
  bool is_root(int prefix) const { return prefix < runs_.points; }

  void add_to_tree(int run) {
    int prefix = runs_.runs[run].from;
    const std::vector<int>& words = runs_.runs[run].words;
    for (int at = 0; at < count(words); ++at) {
      std::vector<Branch>& branches = prefixes_[prefix].branches;
      auto branch = std::lower_bound(branches.begin(), branches.end(), words[at], precedes);
      if (branch == branches.end() || branch->word != words[at])
        branch = branches.insert(branch, {words[at]});
      int& child = at + 1 < count(words) ? branch->inner : branch->leaf;
      if (child < 0) child = count(prefixes_);
      prefix = child;
      if (prefix == count(prefixes_)) prefixes_.emplace_back();
    }
    prefixes_[prefix].runs.push_back(run);
  }

  // The node's number. A new node waits for `expand`.
  int node(int prefix, int history) {
    budget_.spend(kWorkPerArc);
    int& number = prefixes_[prefix].nodes[history];
    if (number < 0) {
      number = count(nodes_);
      nodes_.push_back({prefix, history, {}});
    }
    return number;
  }

  void expand(int number) {
    const Prefix& prefix = prefixes_[nodes_[number].prefix];
    if (is_root(nodes_[number].prefix) || !prefix.branches.empty()) return add_arcs(number);
    for (int run : prefix.runs)
      graph_.exits[run].push_back(leave(number, run, only(runs_.runs[run].to)));
  }

  // Adds the arcs that read a further word of a run, and the one that backs off.
  void add_arcs(int from) {
    int prefix = nodes_[from].prefix, first = count(arcs_);
    const std::vector<Branch>& branches = prefixes_[prefix].branches;
    Histories::History history = histories_[nodes_[from].history];
    // Both lists are sorted by word, so each word of the shorter is looked up in the longer.
    budget_.spend(kWorkPerLookUp * std::min(count(branches), history.successors.size()));
    if (count(branches) <= history.successors.size()) {
      for (const Branch& branch : branches)
        if (int s = histories_.successor(nodes_[from].history, branch.word); s >= 0)
          add_word_arcs(from, s, branch);
    } else {
      for (int s = history.successors.first; s < history.successors.last; ++s) {
        int word = histories_.word(s);
        auto branch = std::lower_bound(branches.begin(), branches.end(), word, precedes);
        if (branch != branches.end() && branch->word == word) add_word_arcs(from, s, *branch);
      }
    }
    if (history.shorter >= 0)
      arcs_.push_back({from, node(prefix, history.shorter), history.backoff});
    nodes_[from].arcs = {first, count(arcs_)};
  }

  void add_word_arcs(int from, int successor, const Branch& branch) {
    Histories::Step read = histories_.follow(successor);
    if (branch.inner >= 0)
      arcs_.push_back({from, node(branch.inner, read.history), float(read.cost)});
    if (branch.leaf < 0) return;
    const WordRuns::Run& run = runs_.runs[prefixes_[branch.leaf].runs.front()];
    Histories::Step folded = histories_.fold_after(run, read.history);
    Histories::Step truncated = histories_.truncate(folded.history);
    float cost = float(read.cost + folded.cost + truncated.cost);
    arcs_.push_back({from, node(branch.leaf, truncated.history), cost});
    if (truncated.history != folded.history)
      graph_.truncations.push_back({arcs_.back(), folded.history});
  }

  // The run's exit from a node. The boundary state that it leads to gets these origins.
  RunGraph::Exit leave(int from, int run, PointSet origins) {
    int boundary = node(runs_.runs[run].to, nodes_[from].history);
    add_origins(boundary, origins);
    return {from, boundary};
  }

  void add_origins(int boundary, PointSet points) {
    if (nodes_[boundary].origins < 0) {
      nodes_[boundary].origins = count(origins_);
      origins_.emplace_back();
    }
    Origins& origins = origins_[nodes_[boundary].origins];
    bool was_waiting = origins.all != origins.passed_on;
    origins.all |= points;
    if (!was_waiting && origins.all != origins.passed_on) waiting_.push_back(boundary);
  }

  // Passes a boundary state's new origins on, along the runs with no words that they can precede.
  // Where such a run folds the history, its path backs off first, and leaves from a shorter one.
  void cross_wordless_runs(int from) {
    int point = nodes_[from].prefix, history = nodes_[from].history;
    auto [all, old] = origins_[nodes_[from].origins];
    origins_[nodes_[from].origins].passed_on = all;
    PointSet backing_off;
    for (int number : prefixes_[point].runs) {
      const WordRuns::Run& run = runs_.runs[number];
      PointSet crossing = all & ~old & run.preceding;
      if (crossing.none()) continue;
      if (histories_.folds_after(run, history)) {
        backing_off |= crossing;
        continue;
      }
      RunGraph::Exit exit = leave(from, number, crossing);
      if ((old & run.preceding).none()) graph_.exits[number].push_back(exit);
    }
    if (backing_off.any()) add_origins(node(point, histories_[history].shorter), backing_off);
  }

  // Renumbers the nodes by prefix, and within a prefix from the longest history to the shortest.
  // That is a topological order with the boundary states first, and it keeps neighbours together.
  void sort_nodes() {
    int lengths = 0;
    for (const Node& node : nodes_)
      lengths = std::max(lengths, histories_[node.history].length + 1);
    auto key = [&](const Node& node) {
      return size_t(node.prefix + 1) * lengths - 1 - histories_[node.history].length;
    };
    std::vector<int> next(prefixes_.size() * lengths + 1);  // by key: the next free number
    for (const Node& node : nodes_) ++next[key(node) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::vector<int> number(nodes_.size()), sorted(nodes_.size());
    for (int n = 0; n < count(nodes_); ++n) sorted[number[n] = next[key(nodes_[n])]++] = n;
    check_cancelled();

    auto renumbered = [&](RunGraph::Arc arc) {
      return RunGraph::Arc{number[arc.from], number[arc.to], arc.cost};
    };
    graph_.nodes = count(nodes_);
    graph_.boundary_numbers.resize(runs_.points);
    graph_.arcs.reserve(arcs_.size());
    for (int n : sorted) {
      const Node& node = nodes_[n];
      if (is_root(node.prefix)) {
        graph_.boundary_numbers[node.prefix][node.history] = count(graph_.boundaries);
        graph_.boundaries.push_back({node.prefix, node.history});
      }
      for (int a = node.arcs.first; a < node.arcs.last; ++a)
        graph_.arcs.push_back(renumbered(arcs_[a]));
    }
    for (std::vector<RunGraph::Exit>& exits : graph_.exits)
      for (RunGraph::Exit& exit : exits) exit = {number[exit.node], number[exit.boundary]};
    for (RunGraph::Truncation& truncation : graph_.truncations)
      truncation.arc = renumbered(truncation.arc);
  }

  const WordRuns& runs_;
  Histories& histories_;
  Budget& budget_;
  RunGraph& graph_;
  std::vector<Prefix> prefixes_;  // the first are the roots, one for each point
  std::vector<Node> nodes_;
  std::vector<RunGraph::Arc> arcs_;
  std::vector<Origins> origins_;
  std::deque<int> waiting_;  // the boundary states with origins to pass on
};

}  // namespace

RunGraph::RunGraph(const WordRuns& runs, const std::vector<WordRuns::Application>& applications,
                   Histories& histories, Budget& budget) {
  Builder(runs, histories, budget, *this).build(applications);
}

}  // namespace hifst
