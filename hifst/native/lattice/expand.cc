// A forest as a transducer from rule sequences to words (de Gispert et al. 2010, Eq. 5 and 6).
//
// A state stands for what remains to be read: a word or a node of the forest, followed by another
// state. So paths that end alike share their states.
#include <queue>

#include "lattice/forest.h"

namespace hifst {
namespace {

class Expander {
 public:
  Expander(const Forest& forest, double beam) : forest_(forest), beam_(beam) {}

  std::pair<Acceptor, bool> run(int rules, int max_arcs) {
    result_.words = forest_.words;
    result_.words.resize(forest_.words.size() + rules);
    int end = result_.add_state();
    result_.final[end] = 0;
    result_.start = state(~forest_.root(), end);
    complete(0);
    while (!queue_.empty() && count(result_.arcs) < max_arcs) {
      Choice choice = queue_.top();
      queue_.pop();
      take(choice);
      complete(choice.above_best);
    }
    result_.index();
    return {std::move(result_), !queue_.empty()};
  }

 private:
  // A `state` that must read the forest's `node` and then go on to `next`.
  struct Entry {
    int node, state, next;
  };
  // One edge by which to do so, with the cost above the best of the best path through it.
  struct Choice {
    double above_best;
    int edge, state, next;
    bool operator<(const Choice& other) const { return above_best > other.above_best; }
  };

  // The state that reads `symbol`, a word or ~node, and then goes on to `next`.
  int state(int symbol, int next) {
    int& known = numbers_[pack(symbol, next)];
    if (known >= 0) return known;
    known = result_.add_state();
    if (symbol > 0) result_.arcs.push_back({known, next, symbol, 0});
    else fresh_.push_back({~symbol, known, next});
    return known;
  }

  void take(Choice choice) {
    checkpoint_();
    const Forest::Edge& edge = forest_.edges[choice.edge];
    int rest = choice.next;
    for (int at = edge.symbols.last - 1; at >= edge.symbols.first; --at)
      rest = state(forest_.symbols[at], rest);
    int label = edge.rule < 0 ? 0 : count(forest_.words) + edge.rule;
    result_.arcs.push_back({choice.state, rest, label, edge.cost});
  }

  // Gives each new node its best edge, so that every state reaches the end, and queues the others.
  void complete(double above_best) {
    while (!fresh_.empty()) {
      Entry entry = fresh_.back();
      fresh_.pop_back();
      const Forest::Node& node = forest_.nodes[entry.node];
      bool taken = false;
      for (int e = node.edges.first; e < node.edges.last; ++e) {
        double worse = forest_.above_node(entry.node, e);
        Choice choice{above_best + worse, e, entry.state, entry.next};
        if (worse == 0 && !taken) {
          take(choice);
          taken = true;
        } else if (choice.above_best <= beam_) {
          queue_.push(choice);
        }
      }
    }
  }

  const Forest& forest_;
  const double beam_;
  Checkpoint checkpoint_;
  Acceptor result_;
  IndexMap numbers_;
  std::vector<Entry> fresh_;
  std::priority_queue<Choice> queue_;
};

}  // namespace

std::pair<Acceptor, bool> expand(const Forest& forest, int rules, double beam, int max_arcs) {
  if (forest.nodes.empty()) refuse_scores();  // the chart had a parse, so rounding lost it
  return Expander(forest, beam).run(rules, max_arcs);
}

}  // namespace hifst
