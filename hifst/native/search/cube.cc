// Intersection, cube pruning and k-best rescoring; section and equation numbers are Chiang 2007's.
//
// An item's cost includes its first words at their cost with no history, which is Chiang's
// heuristic (Eq. 29); the item above takes that off again. As in Heafield et al. 2011, an item
// keeps only those first words whose n-gram a longer history could extend, so more items merge.
#include "search/cube.h"

#include "base/cancel.h"
#include "lattice/pool.h"

namespace hifst {
namespace {

class Intersection {
 public:
  Intersection(const Chart& chart, const TargetModel& model, const CellBounds& bounds)
      : chart_(chart), bounds_(bounds), scorer_(model, chart.words) {
    for (Range group : chart.rule_groups) rank_rules(group);
  }

  Forest run() {
    for (const Chart::Cell& cell : chart_.cells) {
      bounds_.cube ? fill_by_cubes(cell) : fill_by_all(cell);
      keep_items();
    }
    Forest::Node root{-1, {count(forest_.edges), 0}, kInfinity};
    for (int node = cells_.back().first; node < cells_.back().last; ++node) {
      Ends sentence{{}, true, 0, scorer_.start(), 0};
      double cost = append(sentence, ends_[node]);
      forest_.symbols.push_back(~node);
      int end = count(forest_.symbols);
      forest_.add(root, {-1, {end - 1, end}, cost + on_grid(scorer_.finish(sentence.last))});
    }
    forest_.nodes.push_back(root);
    forest_.words = chart_.words;
    return std::move(forest_);
  }

 private:
  // What the language models need to know of a string: the function q of Eq. 28.
  struct Ends {
    struct {
      int number = 0, size = 0;  // in `openings_`
    } first;
    bool closed;   // words that follow these do not depend on what precedes the string
    int opened;    // the history after the first words
    int last;      // and after all
    double guess;  // the cost of the first words with no history
  };
  // A string's first words, as a node of a prefix tree. Number 0 is the empty string.
  struct Opening {
    int previous, word;
  };
  // The cached result of scoring one word after one history.
  struct Step {
    double cost;
    int next;
    bool backs_off;
  };
  // A rule with an item for each nonterminal.
  struct Candidate {
    double inside, cost;  // with and without the lower items' costs
    int edge, rule;
    int ranks;  // where the lower items' ranks in their cells start in `ranks_`
    int moved;  // only nonterminals from this one on may advance, so each combination comes once
    Ends ends;
  };

  Step step(int history, int word) {
    int& known = step_numbers_[pack(history, word)];
    if (known < 0) {
      known = count(steps_);
      bool backs_off = scorer_.backs_off(history, word);
      double cost = on_grid(scorer_.step(history, word));
      steps_.push_back({cost, history, backs_off});
    }
    return steps_[known];
  }

  // These two extend a string, and return what that costs: the function p of Eq. 27.
  double append(Ends& ends, int word) {
    Step next = step(ends.last, word);
    if (!ends.closed && !next.backs_off && scorer_.context()) {
      int& number = opening_numbers_[pack(ends.first.number, word)];
      if (number < 0) {
        number = count(openings_);
        openings_.push_back({ends.first.number, word});
      }
      ends.first = {number, ends.first.size + 1};
      ends.opened = next.next, ends.guess += next.cost;
    }
    ends.closed = ends.closed || next.backs_off || ends.first.size == scorer_.context();
    ends.last = next.next;
    return next.cost;
  }

  double append(Ends& ends, const Ends& more) {
    if (!ends.closed && !ends.first.size) {
      ends = more;
      return 0;
    }
    double cost = append_opening(ends, more.first.number) - more.guess;
    if (!more.closed) return cost;
    if (ends.last != more.opened)
      cost += on_grid(scorer_.failure(ends.last) - scorer_.failure(more.opened));
    ends.closed = true, ends.last = more.last;
    return cost;
  }

  double append_opening(Ends& ends, int number) {
    if (!number) return 0;
    Opening opening = openings_[number];
    double before = append_opening(ends, opening.previous);
    return before + append(ends, opening.word);
  }

  // Lists a rule group's rules, best first by the heuristic of Eq. 30, and pruned as a cell is.
  void rank_rules(Range group) {
    checkpoint_();
    std::vector<std::pair<double, int>> ranked;
    for (int rule = group.first; rule < group.last; ++rule) {
      double cost = chart_.rules[rule].cost;
      int history = 0;
      for (int symbol : chart_.target(rule)) {
        Step next = symbol > 0 ? step(history, symbol) : Step{0, 0, false};
        cost += next.cost, history = next.next;
      }
      ranked.emplace_back(cost, rule);
    }
    std::sort(ranked.begin(), ranked.end());
    int first = count(rules_);
    for (auto [cost, rule] : ranked)
      if (count(rules_) - first < bounds_.items && cost <= ranked[0].first + bounds_.threshold)
        rules_.push_back(rule);
    groups_.push_back({first, count(rules_)});
  }

  Range items(int edge, int nonterminal) const {
    return cells_[chart_.child(chart_.edges[edge], nonterminal)];
  }
  int arity(int edge) const { return chart_.edges[edge].children.size(); }

  // Scores a rule with the lower items whose ranks stand in `ranks_`, from `ranks` on.
  Candidate combine(int edge, int rule, int ranks, int moved) {
    checkpoint_();
    Candidate made{0, chart_.rules[rule].cost, edge, rule, ranks, moved, {{}, false, 0, 0, 0}};
    for (int symbol : chart_.target(rule)) {
      if (symbol > 0) {
        made.cost += append(made.ends, symbol);
        continue;
      }
      int node = items(edge, ~symbol).first + ranks_[ranks + ~symbol];
      made.cost += append(made.ends, ends_[node]);
      made.inside += forest_.nodes[node].inside;
    }
    made.inside += made.cost;
    return made;
  }

  // Changes the candidate to use the next best item for one nonterminal; false if there is none.
  bool advance(Candidate& candidate, int nonterminal) {
    if (ranks_[candidate.ranks + nonterminal] + 1 == items(candidate.edge, nonterminal).size())
      return false;
    int ranks = count(ranks_);
    for (int n = 0; n < arity(candidate.edge); ++n)
      ranks_.push_back(ranks_[candidate.ranks + n] + (n == nonterminal));
    candidate = combine(candidate.edge, candidate.rule, ranks, nonterminal);
    return true;
  }

  // Starts a cell, and visits the corner of each rule's grid: the rule with the best lower items.
  template <class Visit>
  void each_corner(const Chart::Cell& cell, Visit visit) {
    ranks_.assign(kMaxNonterminals, 0);
    best_ = kInfinity;
    for (int edge = cell.edges.first; edge < cell.edges.last; ++edge)
      for (int r = groups_[chart_.edges[edge].group].first;
           r < groups_[chart_.edges[edge].group].last; ++r)
        visit(combine(edge, rules_[r], 0, 0));
  }

  void take(const Candidate& candidate) {
    checkpoint_();
    best_ = std::min(best_, candidate.inside);
    if (candidate.inside <= best_ + bounds_.threshold) taken_.push_back(candidate);
    if (forest_.edges.size() + std::max(taken_.size(), ranks_.size()) > size_t(bounds_.max_edges))
      throw TooLarge("the search passes " + std::to_string(bounds_.max_edges) + " combinations");
  }

  void fill_by_all(const Chart::Cell& cell) {
    each_corner(cell, [&](const Candidate& corner) { take_from(corner); });
  }

  void take_from(const Candidate& candidate) {
    take(candidate);
    for (int nonterminal = candidate.moved; nonterminal < arity(candidate.edge); ++nonterminal)
      if (Candidate next = candidate; advance(next, nonterminal)) take_from(next);
  }

  // Each rule's grid starts in the queue, since the language model often upsets the rules' order.
  void fill_by_cubes(const Chart::Cell& cell) {
    auto worse = [](const Candidate& a, const Candidate& b) { return a.inside > b.inside; };
    queue_.clear();
    queued_.clear();
    each_corner(cell, [&](const Candidate& corner) { queue_.push_back(corner); });
    std::make_heap(queue_.begin(), queue_.end(), worse);
    for (int pops = 0; pops < bounds_.pops && !queue_.empty(); ++pops) {
      std::pop_heap(queue_.begin(), queue_.end(), worse);
      Candidate popped = queue_.back();
      queue_.pop_back();
      if (popped.inside > best_ + bounds_.threshold + bounds_.margin) break;
      take(popped);
      for (int nonterminal = 0; nonterminal < arity(popped.edge); ++nonterminal) {
        uint64_t key = pack(popped.edge, popped.rule);
        for (int n = 0; n < arity(popped.edge); ++n)
          key = mix(key, ranks_[popped.ranks + n] + (n == nonterminal));
        if (Candidate next = popped; queued_.insert(key) && advance(next, nonterminal)) {
          queue_.push_back(next);
          std::push_heap(queue_.begin(), queue_.end(), worse);
        }
      }
    }
  }

  // Merges what was taken into items, best first, and keeps the best of them (5.3.3).
  void keep_items() {
    std::vector<std::pair<double, int>> order;
    for (int c = 0; c < count(taken_); ++c)
      if (taken_[c].inside <= best_ + bounds_.threshold) order.emplace_back(taken_[c].inside, c);
    std::sort(order.begin(), order.end());
    std::vector<std::vector<int>> candidates_of;  // by item
    item_numbers_.clear();
    for (auto [inside, c] : order) {
      const Ends& ends = taken_[c].ends;
      int& item = item_numbers_[pack(2 * ends.first.number + ends.closed, ends.last)];
      if (item < 0 && count(candidates_of) < bounds_.items) {
        item = count(candidates_of);
        candidates_of.emplace_back();
      }
      if (item >= 0) candidates_of[item].push_back(c);
    }
    int cell = count(cells_);
    cells_.push_back({count(ends_), count(ends_) + count(candidates_of)});
    for (const std::vector<int>& candidates : candidates_of) {
      int first = count(forest_.edges);
      for (int c : candidates) add_edge(taken_[c]);
      forest_.nodes.push_back({cell, {first, count(forest_.edges)}, taken_[candidates[0]].inside});
      ends_.push_back(taken_[candidates[0]].ends);
    }
    taken_.clear();
  }

  void add_edge(const Candidate& candidate) {
    checkpoint_();
    int first = count(forest_.symbols);
    for (int s : chart_.target(candidate.rule))
      forest_.symbols.push_back(
          s > 0 ? s : ~(items(candidate.edge, ~s).first + ranks_[candidate.ranks + ~s]));
    forest_.edges.push_back(
        {candidate.rule, {first, count(forest_.symbols)}, candidate.cost, candidate.inside});
  }

  const Chart& chart_;
  const CellBounds bounds_;
  Scorer scorer_;
  Checkpoint checkpoint_;
  std::vector<Step> steps_;
  std::vector<Opening> openings_{{0, 0}};
  IndexMap step_numbers_, opening_numbers_;
  std::vector<int> rules_;
  std::vector<Range> groups_;  // in `rules_`

  Forest forest_;
  std::vector<Ends> ends_;    // by node
  std::vector<Range> cells_;  // their nodes, best first

  // The current cell.
  std::vector<Candidate> queue_, taken_;
  std::vector<int> ranks_;
  IndexMap queued_;        // the combinations that have entered the queue
  IndexMap item_numbers_;  // by what the language models need to know of an item
  double best_ = kInfinity;
};

// The chart as a forest whose costs are the rules' and what words cost whatever their history.
Forest unscored(const Chart& chart, const Scorer& scorer, int max_edges) {
  Forest forest;
  for (const Chart::Cell& cell : chart.cells) {
    check_cancelled();
    Forest::Node node{count(forest.nodes), {count(forest.edges), 0}, kInfinity};
    for (int e = cell.edges.first; e < cell.edges.last; ++e) {
      const Chart::Edge& edge = chart.edges[e];
      for (int rule = chart.rule_groups[edge.group].first;
           rule < chart.rule_groups[edge.group].last; ++rule) {
        Forest::Edge application{rule, {count(forest.symbols), 0}, chart.rules[rule].cost};
        for (int symbol : chart.target(rule)) {
          forest.symbols.push_back(symbol > 0 ? symbol : ~chart.child(edge, ~symbol));
          if (symbol > 0) application.cost += on_grid(scorer.fixed(symbol));
        }
        application.symbols.last = count(forest.symbols);
        forest.add(node, application);
      }
    }
    if (node.edges.last > max_edges)
      throw TooLarge("the chart passes " + std::to_string(max_edges) + " rule applications");
    forest.nodes.push_back(node);
  }
  return forest;
}

// Adds the words of the derivation that starts at `edge`, and moves past its edges.
void append_words(const Forest& forest, const int*& edge, std::vector<int>& words) {
  for (int symbol : forest.target(forest.edges[*edge++]))
    symbol > 0 ? words.push_back(symbol) : append_words(forest, edge, words);
}

}  // namespace

Forest intersect(const Chart& chart, const TargetModel& model, const CellBounds& bounds) {
  if (chart.cells.empty()) throw std::invalid_argument("the chart holds no parse");
  return Intersection(chart, model, bounds).run();
}

Acceptor best_strings(const Chart& chart, const TargetModel& model, int k, int max_edges) {
  if (chart.cells.empty()) throw std::invalid_argument("the chart holds no parse");
  Forest forest = unscored(chart, Scorer(model, chart.words), max_edges);
  Pool pool(std::numeric_limits<int>::max(), 0);
  Language all;
  for (const Derivation& derivation : best_derivations(forest, k)) {
    check_cancelled();
    std::vector<int> words;
    const int* first = derivation.edges.data();
    append_words(forest, first, words);
    Language string{Pool::kEmptyString, 0};
    for (int edge : derivation.edges) string.cost += chart.rules[forest.edges[edge].rule].cost;
    for (auto word = words.rbegin(); word != words.rend(); ++word)
      string = pool.prepend(*word, string);
    all = pool.unite(all, string);
  }
  return pool.extract(all, chart.words);
}

}  // namespace hifst
