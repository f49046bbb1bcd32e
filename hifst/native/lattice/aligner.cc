// Alignment mode: intersects a chart with a target acceptor; see `Aligner` in forest.h.
//
// It works top down: a cell is matched from a state of the acceptor only when a rule above asks for
// it. Lower bounds on the rules' costs and on the acceptor's prune what cannot stay within the
// limit.
#include <tuple>

#include "lattice/forest.h"

namespace hifst {
namespace {

const Acceptor::Arc* find_arc(const Acceptor& machine, int state, int word) {
  for (const Acceptor::Arc& arc : machine.out(state))
    if (arc.label >= word) return arc.label == word ? &arc : nullptr;
  return nullptr;
}

// A set of words is summed up by the union of their bits: sets with no bit in common are disjoint.
uint64_t word_bit(int word) { return uint64_t(1) << word % 64; }
constexpr uint64_t kAllBits = ~uint64_t(0);

bool has_cycle(const Acceptor& machine) {
  return std::any_of(machine.arcs.begin(), machine.arcs.end(),
                     [](const Acceptor::Arc& arc) { return arc.to <= arc.from; });
}

// Pruning needs the acceptor's shortest distances, and a cycle of negative cost has none. So where
// there are cycles, each word's least cost is moved from its arcs to the rules that write it.
std::vector<double> cheapest_arcs(const Acceptor& machine, int words) {
  if (!has_cycle(machine)) return std::vector<double>(words, 0);
  std::vector<double> cheapest(words, kInfinity);
  for (const Acceptor::Arc& arc : machine.arcs)
    cheapest[arc.label] = std::min(cheapest[arc.label], arc.cost);
  return cheapest;
}

}  // namespace

Aligner::Aligner(const Chart& chart, const Acceptor& targets)
    : chart_(chart), tree_(chart.cells.size()), outside_(chart.cells.size(), kInfinity) {
  for (const std::string& word : chart.words) words_.add(word);
  targets_ = relabel(targets);
  word_bounds_ = cheapest_arcs(targets_, count(chart.words));
  std::vector<int> usable = usable_rules();
  // The usable rules of each rule group.
  std::vector<Array<int>> usable_of;
  for (int at = 0; count(usable_of) < count(chart.rule_groups);) {
    int first = at;
    while (at < count(usable) && usable[at] < chart.rule_groups[usable_of.size()].last) ++at;
    usable_of.push_back({usable.data() + first, size_t(at - first)});
  }

  // Bottom up: each cell's applications, and a lower bound on its inside cost.
  std::vector<Range> applications;
  for (const Chart::Cell& cell : chart.cells) {
    check_cancelled();
    int first = count(applications_);
    double best = kInfinity;
    for (int e = cell.edges.first; e < cell.edges.last; ++e) {
      const Chart::Edge& edge = chart.edges[e];
      if (!usable_of[edge.group].size) continue;
      double below = 0;
      for (int nonterminal = 0; nonterminal < edge.children.size(); ++nonterminal)
        below += inside_[chart.child(edge, nonterminal)];
      if (below == kInfinity) continue;
      for (int rule : usable_of[edge.group]) {
        int at = count(symbols_);
        double bound = chart.rules[rule].cost + below;
        for (int symbol : chart.target(rule)) {
          symbols_.push_back(symbol > 0 ? symbol : ~chart.child(edge, ~symbol));
          if (symbol > 0) bound += word_bounds_[symbol];
        }
        applications_.push_back({rule, {at, count(symbols_)}, bound});
        best = std::min(best, applications_.back().bound);
      }
    }
    inside_.push_back(best);
    applications.push_back({first, count(applications_)});
  }

  // Top down: a lower bound on each cell's outside cost, and its prefix tree.
  if (!chart.cells.empty()) outside_.back() = 0;
  const int* symbols = symbols_.data();
  for (int cell = chart.top(); cell >= 0; --cell) {
    if (outside_[cell] == kInfinity) continue;
    check_cancelled();
    auto first = applications_.begin() + applications[cell].first,
         last = applications_.begin() + applications[cell].last;
    for (auto application = first; application != last; ++application)
      for (int at = application->symbols.first; at < application->symbols.last; ++at)
        if (int child = ~symbols[at]; child >= 0)
          outside_[child] =
              std::min(outside_[child], outside_[cell] + application->bound - inside_[child]);
    std::sort(first, last, [&](const Application& a, const Application& b) {
      const int *x = symbols + a.symbols.first, *y = symbols + b.symbols.first;
      for (int left = std::min(a.symbols.size(), b.symbols.size()); left; --left, ++x, ++y)
        if (*x != *y) return *x < *y;
      return std::tuple(a.symbols.size(), a.symbols.first, a.rule) <
             std::tuple(b.symbols.size(), b.symbols.first, b.rule);
    });
    build_tree(cell, applications[cell], 0, inside_[cell]);
  }
}

// The same machine over the chart's numbers, less the arcs for words that the chart lacks.
Acceptor Aligner::relabel(const Acceptor& targets) const {
  if (targets.start != (targets.size() ? 0 : -1))
    throw std::invalid_argument("expected a machine that starts at state 0");
  Acceptor result;
  result.final = targets.final;
  result.start = targets.start;
  for (double& cost : result.final) cost = on_grid(cost);
  for (const Acceptor::Arc& arc : targets.arcs)
    if (int word = words_.view().find(targets.words[arc.label]); word > 0)
      result.arcs.push_back({arc.from, arc.to, word, on_grid(arc.cost)});
  result.index();
  return result;
}

bool Aligner::covers(const std::vector<std::string>& words) const {
  int state = 0;
  for (const std::string& word : words) {
    const Acceptor::Arc* arc =
        targets_.size() ? find_arc(targets_, state, words_.view().find(word)) : nullptr;
    if (!arc) return false;
    state = arc->to;
  }
  return true;
}

// The rules in which every run of words can be read somewhere in the acceptor.
std::vector<int> Aligner::usable_rules() const {
  const Acceptor& targets = targets_;
  std::vector<std::vector<int>> after(chart_.words.size());  // the states that each word leads to
  for (const Acceptor::Arc& arc : targets.arcs) after[arc.label].push_back(arc.to);
  auto substring = [&](const int* first, const int* last) {
    return std::any_of(after[*first].begin(), after[*first].end(), [&](int state) {
      for (const int* word = first + 1; word != last; ++word) {
        const Acceptor::Arc* arc = find_arc(targets, state, *word);
        if (!arc) return false;
        state = arc->to;
      }
      return true;
    });
  };
  std::vector<int> usable;
  Checkpoint checkpoint;
  for (int rule = 0; rule < count(chart_.rules); ++rule) {
    checkpoint();
    Array<int> target = chart_.target(rule);
    bool fits = std::all_of(target.begin(), target.end(),
                            [&](int s) { return s < 0 || !after[s].empty(); });
    for (const int* at = target.begin(); fits && at != target.end();) {
      const int* nonterminal =
          std::find_if(at, target.end(), [](int symbol) { return symbol < 0; });
      fits = nonterminal == at || substring(at, nonterminal);
      at = nonterminal == target.end() ? nonterminal : nonterminal + 1;
    }
    if (fits) usable.push_back(rule);
  }
  return usable;
}

// Builds the tree below `node` from sorted applications that agree on `depth` symbols. `best` is
// the cell's bound.
void Aligner::build_tree(int node, Range applications, int depth, double best) {
  int at = applications.first;
  while (at < applications.last && applications_[at].symbols.size() == depth) ++at;
  tree_[node].applications = {applications.first, at};
  int first = count(tree_);
  while (at < applications.last) {
    Node child{symbols_[applications_[at].symbols.first + depth], {at, at}, {}, {}, 0, kInfinity};
    for (; at < applications.last &&
           symbols_[applications_[at].symbols.first + depth] == child.symbol;
         ++at)
      child.above_best = std::min(child.above_best, applications_[at].bound - best);
    child.applications.last = at;
    tree_.push_back(child);
  }
  int last = count(tree_);
  int words = first;
  while (words < last && tree_[words].symbol < 0) ++words;
  std::sort(tree_.begin() + first, tree_.begin() + words,
            [](const Node& a, const Node& b) { return a.above_best < b.above_best; });
  Node& parent = tree_[node];
  parent.cells = {first, words};
  parent.words = {words, last};
  parent.next_words = parent.applications.size() || parent.cells.size() ? kAllBits : 0;
  for (int child = words; child < last; ++child) parent.next_words |= word_bit(tree_[child].symbol);
  for (int child = first; child < last; ++child)
    build_tree(child, tree_[child].applications, depth + 1, best);
}

// One call of Aligner::align.
class Alignment {
 public:
  Alignment(const Aligner& aligner, Acceptor targets, double limit, int max_edges)
      : aligner_(aligner),
        chart_(aligner.chart_),
        targets_(std::move(targets)),
        limit_(limit),
        max_edges_(max_edges),
        before_(targets_.size(), kInfinity),
        after_(targets_.final),
        next_words_(targets_.size(), word_bit(0)),
        end_numbers_(targets_.size(), -1) {
    for (const Acceptor::Arc& arc : targets_.arcs) next_words_[arc.from] |= word_bit(arc.label);
    if (targets_.size()) before_[0] = 0;
    // Bellman-Ford. With no cycle, one pass over the sorted arcs is enough.
    bool cyclic = has_cycle(targets_), changed = true;
    auto lower = [&](double& distance, double other) {
      if (other < distance) distance = other, changed = cyclic;
    };
    for (int pass = 0; changed && pass < targets_.size(); ++pass) {
      check_cancelled();
      changed = false;
      for (const Acceptor::Arc& arc : targets_.arcs)
        lower(before_[arc.to], before_[arc.from] + uncharged(arc));
      for (auto arc = targets_.arcs.rbegin(); arc != targets_.arcs.rend(); ++arc)
        lower(after_[arc->from], uncharged(*arc) + after_[arc->to]);
    }
  }

  Forest run() {
    if (chart_.cells.empty() || !targets_.size() || aligner_.inside_.back() == kInfinity) return {};
    Range tops = match(chart_.top(), 0);
    Forest::Node root{-1, {count(forest_.edges), 0}, kInfinity};
    for (int node = tops.first; node < tops.last; ++node) {
      double final = targets_.final[ends_[node].state];
      if (final == kInfinity) continue;
      forest_.symbols.push_back(~node);
      int end = count(forest_.symbols);
      forest_.add(root, {-1, {end - 1, end}, final});
    }
    if (root.inside == kInfinity) return {};
    forest_.nodes.push_back(root);
    forest_.words = chart_.words;
    return std::move(forest_);
  }

 private:
  // An edge of the cell that is being matched, and the acceptor's state after it.
  struct Found {
    int end;
    Forest::Edge edge;
  };
  // Where a node of the forest ends.
  struct End {
    int state;
    double spent;  // the node's inside cost, less its cell's bound
    double ahead;  // that, and the acceptor's best cost from `state`
  };
  // A node in the making.
  struct Ending {
    int state, edges;
    double inside;
  };
  // What is known of a path through a cell's tree.
  struct Path {
    int base;       // where its symbols start in `path_`
    double words;   // the cost of the arcs that read its words, without the lower cells'
    double cells;   // the inside costs of the lower cells' nodes
    double budget;  // what the limit leaves for worse rules and for the rest of the acceptor
  };

  // The part of an arc's cost that the rules' bounds do not hold already.
  double uncharged(const Acceptor::Arc& arc) const {
    return arc.cost - aligner_.word_bounds_[arc.label];
  }

  // The forest's nodes for `cell` that start in `state`: one for each state in which it can end,
  // sorted by `End::ahead`.
  Range match(int cell, int state) {
    double budget = limit_ - before_[state] - aligner_.outside_[cell] - aligner_.inside_[cell];
    if (after_[state] > budget || !may_start(cell, state)) return {};
    if (int known = matched_.find(pack(cell, state)); known >= 0) return ranges_[known];
    size_t base = found_.size();
    walk(cell, state, {count(path_), 0, 0, budget}, aligner_.inside_[cell]);
    matched_[pack(cell, state)] = count(ranges_);
    return ranges_.emplace_back(add_nodes(cell, base));
  }

  // Moves the edges in `found_` from `base` on into new nodes of the forest, by a counting sort.
  Range add_nodes(int cell, size_t base) {
    endings_.clear();
    for (size_t i = base; i < found_.size(); ++i) {
      int& number = end_numbers_[found_[i].end];
      if (number < 0) {
        number = count(endings_);
        endings_.push_back({found_[i].end, 0, kInfinity});
      }
      ++endings_[number].edges;
      endings_[number].inside = std::min(endings_[number].inside, found_[i].edge.inside);
    }
    std::sort(endings_.begin(), endings_.end(), [&](const Ending& a, const Ending& b) {
      return a.inside + after_[a.state] < b.inside + after_[b.state];
    });
    int first_node = count(forest_.nodes), edges = count(forest_.edges);
    for (const Ending& ending : endings_) {
      end_numbers_[ending.state] = count(forest_.nodes);
      forest_.nodes.push_back({cell, {edges, edges}, ending.inside});
      double spent = ending.inside - aligner_.inside_[cell];
      ends_.push_back({ending.state, spent, spent + after_[ending.state]});
      edges += ending.edges;
    }
    forest_.edges.resize(edges);
    for (size_t i = base; i < found_.size(); ++i)
      forest_.edges[forest_.nodes[end_numbers_[found_[i].end]].edges.last++] = found_[i].edge;
    for (const Ending& ending : endings_) end_numbers_[ending.state] = -1;
    found_.resize(base);
    return {first_node, count(forest_.nodes)};
  }

  // False only if nothing below this node of a tree can be read from `state`.
  bool may_start(int node, int state) const {
    return aligner_.tree_[node].next_words & next_words_[state];
  }

  // Follows a cell's tree from `node` and the acceptor from `state` together, and adds to `found_`
  // an edge for each application that ends within the budget.
  void walk(int node, int state, const Path& path, double best) {
    checkpoint_();
    const Aligner::Node* tree = aligner_.tree_.data();
    const Aligner::Node& here = tree[node];
    double max_above_best = path.budget - after_[state];
    for (int a = here.applications.first; a < here.applications.last; ++a)
      if (aligner_.applications_[a].bound - best <= max_above_best)
        add_edge(aligner_.applications_[a].rule, state, path);

    for (int child = here.cells.first; child < here.cells.last; ++child) {
      if (tree[child].above_best > max_above_best) break;
      Range nodes = match(~tree[child].symbol, state);
      for (int n = nodes.first; n < nodes.last; ++n) {
        End end = ends_[n];
        if (tree[child].above_best + end.ahead > path.budget) break;
        if (!may_start(child, end.state)) continue;
        path_.push_back(~n);
        walk(child, end.state,
             {path.base, path.words, path.cells + forest_.nodes[n].inside, path.budget - end.spent},
             best);
        path_.pop_back();
      }
    }

    if (!here.words.size()) return;
    int child = here.words.first;
    for (const Acceptor::Arc& arc : targets_.out(state)) {
      if (!(here.next_words & word_bit(arc.label))) continue;
      while (child < here.words.last && tree[child].symbol < arc.label) ++child;
      if (child == here.words.last) break;
      if (tree[child].symbol != arc.label || !may_start(child, arc.to)) continue;
      double budget = path.budget - uncharged(arc);
      if (tree[child].above_best + after_[arc.to] > budget) continue;
      path_.push_back(arc.label);
      walk(child, arc.to, {path.base, path.words + arc.cost, path.cells, budget}, best);
      path_.pop_back();
    }
  }

  void add_edge(int rule, int end, const Path& path) {
    if (++edges_ > max_edges_)
      throw TooLarge("alignment passes " + std::to_string(max_edges_) + " rule applications");
    int first = count(forest_.symbols);
    for (int at = path.base; at < count(path_); ++at) forest_.symbols.push_back(path_[at]);
    double cost = chart_.rules[rule].cost + path.words;
    Found& found = found_.emplace_back();
    found.end = end;
    found.edge = {rule, {first, count(forest_.symbols)}, cost, cost + path.cells};
  }

  const Aligner& aligner_;
  const Chart& chart_;
  const Acceptor targets_;
  const double limit_;
  const int max_edges_;
  int edges_ = 0;
  Checkpoint checkpoint_;
  std::vector<double> before_, after_;  // by state: the acceptor's best costs to it and from it
  // By state: the `word_bit` of each word that leaves it, and of epsilon, so that none is 0.
  std::vector<uint64_t> next_words_;
  Forest forest_;
  std::vector<End> ends_;         // by node
  std::vector<Ending> endings_;   // scratch for `add_nodes`
  std::vector<int> end_numbers_;  // likewise, by state: its ending and then its node; else -1
  IndexMap matched_;              // by cell and state: an index into `ranges_`
  std::vector<Range> ranges_;
  std::vector<int> path_;
  std::vector<Found> found_;
};

Forest Aligner::align(const Acceptor& targets, double limit, int max_edges) const {
  return Alignment(*this, relabel(targets), limit, max_edges).run();
}

}  // namespace hifst
