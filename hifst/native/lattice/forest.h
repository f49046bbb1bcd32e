// Forests of derivations, and what is done with them. `Aligner` makes the forest of all a chart's
// derivations that give a string of a target acceptor (alignment mode); cube pruning and exact
// search make forests too. From any forest, `best_derivations` takes a k-best list, `determinize` a
// lattice of strings, and `expand` a transducer from rules to words.
#pragma once

#include "base/acceptor.h"
#include "base/cancel.h"
#include "grammar/chart.h"

namespace hifst {

// A hypergraph. In alignment mode, a node is a cell between two states of the acceptor. Nodes come
// children first; the last is the root, whose edges have the rule -1 and add the final costs. A
// forest with no derivation has no nodes.
struct Forest {
  struct Edge {
    int rule;
    Range symbols;      // the rule's target side: a word's number, or ~node
    double cost;        // of the rule, and of the acceptor's arcs that read its words
    double inside = 0;  // of its best derivation
  };
  struct Node {
    int cell;
    Range edges;
    double inside;  // the cost of its best derivation
  };
  std::vector<std::string> words;
  std::vector<int> symbols;
  std::vector<Edge> edges;
  std::vector<Node> nodes;

  int root() const { return count(nodes) - 1; }
  Array<int> target(const Edge& edge) const {
    return {symbols.data() + edge.symbols.first, size_t(edge.symbols.size())};
  }
  // Adds an edge to the node that is being built, whose edges are the last so far.
  void add(Node& node, Edge edge) {
    edge.inside = edge.cost;
    for (int symbol : target(edge))
      if (symbol < 0) edge.inside += nodes[~symbol].inside;
    node.inside = std::min(node.inside, edge.inside);
    edges.push_back(edge);
    node.edges.last = count(edges);
  }
  // How much worse than the node's best derivation the best by this edge is. Take it before adding
  // anything else: it is then exactly 0 for the best edge however large the costs are, so that no
  // beam leaves a node without edges.
  double above_node(int node, int edge) const { return edges[edge].inside - nodes[node].inside; }
  // For each node, the cost above the best of the best derivation through it. A value above `beam`
  // may come out too high.
  std::vector<double> costs_above_best(double beam) const;
  // The widest beam, up to `beam`, within which at most `max_edges` edges lie.
  double narrow(const std::vector<double>& above_best, double beam, int max_edges) const;
};

// Aligns one chart with any number of acceptors. The constructor keeps only the rules whose runs of
// words are substrings of `targets` (the substring acceptor of de Gispert et al. 2010, 2.3), as one
// prefix tree for each cell. Acceptors are deterministic and free of epsilon arcs, and start at
// state 0. Only the one given to the constructor may have cycles.
class Aligner {
 public:
  Aligner(const Chart& chart, const Acceptor& targets);

  // Whether the constructor's acceptor has a path that reads these words.
  bool covers(const std::vector<std::string>& words) const;

  // `targets` accepts strings of the constructor's acceptor only. Derivations that cost more than
  // `limit` may be left out. Throws TooLarge past `max_edges`.
  Forest align(const Acceptor& targets, double limit, int max_edges) const;

 private:
  friend class Alignment;
  // One rule on one hyperedge. Its symbols are words, or ~cell.
  struct Application {
    int rule;
    Range symbols;
    double bound;  // no derivation that starts with it costs less, in rules and `word_bounds_`
  };
  // A node of a cell's prefix tree over target sides.
  struct Node {
    int symbol;
    Range applications;   // the applications that end here
    Range cells;          // the children that read a cell, sorted by `above_best`
    Range words;          // the children that read a word, sorted by it
    uint64_t next_words;  // a bit for each of those words; all bits if no word need come next
    double above_best;    // the best bound below it, less the cell's
  };
  Acceptor relabel(const Acceptor& targets) const;
  std::vector<int> usable_rules() const;
  void build_tree(int node, Range applications, int depth, double best);

  const Chart& chart_;
  VocabularyBuilder words_;
  Acceptor targets_;
  // By word: the part of its arcs' costs that the bounds charge to the rule that writes it.
  std::vector<double> word_bounds_;
  std::vector<int> symbols_;
  std::vector<Application> applications_;
  std::vector<Node> tree_;                // node c is the root of cell c
  std::vector<double> inside_, outside_;  // by cell: lower bounds on the costs of rules
};

struct Derivation {
  double cost;
  std::vector<int> edges;  // each before those below it, in the order of the target side
  std::vector<int> words;
};
// The k cheapest derivations, cheapest first (Huang and Chiang 2005, algorithm 3). With `distinct`,
// only the cheapest of each string counts.
std::vector<Derivation> best_derivations(const Forest& forest, int k, bool distinct = false);
double count_derivations(const Forest& forest);
// The expectation of each of the rules' first `features` features, where a derivation's probability
// is proportional to exp(-scale * cost).
std::vector<double> expected_features(const Forest& forest, const Chart& chart, double scale,
                                      int features);

// How a string's derivations make up its cost. kTropical takes the best of them, and kLog their
// sum. kLogAtTop sums too, but of the rules that give one path of a cell's lattice it counts only
// the best.
enum class Semiring { kTropical, kLogAtTop, kLog };

// The strings of the edges that lie on a derivation within `beam` of the best, as a sorted minimal
// deterministic acceptor. The beam narrows until at most `max_edges` edges lie within it, and is
// returned too. Pool explains `scale`, which is that of a sum, and `max_work`.
std::pair<Acceptor, double> determinize(const Forest& forest, double beam, int max_edges,
                                        Semiring semiring, double scale, int max_work);

// A path for each derivation within `beam` of the best, best first until there are `max_arcs`; the
// second result says whether any was left out for that.
// Rule r has the label words.size() + r, whose word is empty. Its arc comes before those of the
// rule's target side, and carries the edge's cost.
std::pair<Acceptor, bool> expand(const Forest& forest, int rules, double beam, int max_arcs);

}  // namespace hifst
