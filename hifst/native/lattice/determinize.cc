// Replace, determinize and minimize in one pass over the forest.
//
// Most nodes get the acceptor of their own strings, from the leaves up. A derivation that is beaten
// for all its strings leaves no trace, so that acceptor is small however ambiguous the node is.
//
// Concatenation copies its first part, and the glue rules grow a long prefix by short pieces. So a
// *prefix node*, one that only ever starts a translation, gets the acceptor of what may follow it,
// from the root down. Only the short pieces are then copied.
#include "lattice/forest.h"
#include "lattice/pool.h"

namespace hifst {
namespace {

class Determinizer {
 public:
  Determinizer(const Forest& forest, Semiring semiring, double scale, int max_work)
      : forest_(forest),
        semiring_(semiring),
        pool_(max_work, semiring == Semiring::kTropical ? 0 : scale),
        is_prefix_(forest.nodes.size(), true),
        inside_(forest.nodes.size()),
        following_(forest.nodes.size(), {Pool::kEmptyString, 0}),
        words_(forest.words.size()) {}

  std::pair<Acceptor, double> run(double beam, int max_edges) {
    std::vector<double> above_best = forest_.costs_above_best(beam);
    beam = forest_.narrow(above_best, beam, max_edges);
    std::vector<Range> kept = keep_edges(above_best, beam);
    for (int n = 0; n < forest_.root(); ++n)
      if (!is_prefix_[n]) inside_[n] = strings(edges_.data() + kept[n].first, kept[n].size());

    // The edges of prefix nodes: by the prefix node that they start with, and all the others.
    std::vector<std::vector<Edge>> continuing(forest_.nodes.size());
    std::vector<Edge> starting;
    for (int n = forest_.root(); n >= 0; --n) {
      if (!is_prefix_[n]) continue;
      if (n != forest_.root()) following_[n] = strings(continuing[n].data(), count(continuing[n]));
      for (int e = kept[n].first; e < kept[n].last; ++e) {
        Edge edge = edges_[e];
        if (!edge.ended() && *edge.next < 0 && is_prefix_[~*edge.next])
          continuing[~*edge.next].push_back({edge.next + 1, edge.end, edge.node, edge.cost});
        else starting.push_back(edge);
      }
    }
    Language all = strings(starting.data(), count(starting));
    if (all.state < 0) refuse_scores();  // only infinite costs leave a forest no string
    return {pool_.extract(all, forest_.words), beam};
  }

 private:
  // An edge of `node`, with those of its symbols that are still to be read.
  struct Edge {
    const int *next, *end;
    int node;
    double cost;
    bool ended() const { return next == end; }
  };
  // The strings of `language`, each followed by those of the pool's state `then`.
  struct Part {
    Language language;
    int then;
  };

  // Fills `edges_` and `is_prefix_` from the edges within the beam. Returns each node's edges.
  std::vector<Range> keep_edges(const std::vector<double>& above_best, double beam) {
    std::vector<Range> kept(forest_.nodes.size());
    for (int n = forest_.root(); n >= 0; --n) {
      if (above_best[n] > beam || above_best[n] == kInfinity) continue;
      checkpoint_();
      kept[n].first = count(edges_);
      for (int e = forest_.nodes[n].edges.first; e < forest_.nodes[n].edges.last; ++e) {
        if (!(above_best[n] + forest_.above_node(n, e) <= beam)) continue;
        Array<int> target = forest_.target(forest_.edges[e]);
        edges_.push_back({target.begin(), target.end(), n, forest_.edges[e].cost});
        for (size_t at = is_prefix_[n] ? 1 : 0; at < target.size; ++at)
          if (target[at] < 0) is_prefix_[~target[at]] = false;
      }
      kept[n].last = count(edges_);
    }
    return kept;
  }

  Language language_of(int symbol) {
    if (symbol < 0) return inside_[~symbol];
    if (words_[symbol].state < 0) words_[symbol] = pool_.prepend(symbol, {Pool::kEmptyString, 0});
    return words_[symbol];
  }

  // The edge's strings, each continued by what follows its node.
  Language strings_of(const Edge& edge) {
    Language rest{following_[edge.node].state, following_[edge.node].cost + edge.cost};
    if (!(edge.cost < kInfinity)) return {};
    for (const int* at = edge.end; at != edge.next && rest.state >= 0;) {
      Language start = language_of(*--at);
      rest = pool_.unite({}, {start.state, start.cost + rest.cost}, rest.state);
    }
    return rest;
  }

  // The union of these edges' `strings_of`. It uses the edges up.
  Language strings(Edge* first, int size) {
    checkpoint_();
    if (size == 1) return strings_of(*first);
    Edge* last = first + size;
    Edge* unfinished = std::partition(first, last, [](const Edge& edge) { return edge.ended(); });
    std::sort(first, unfinished, [](const Edge& a, const Edge& b) { return a.node < b.node; });
    std::sort(unfinished, last, [](const Edge& a, const Edge& b) { return *a.next < *b.next; });
    size_t base = parts_.size();
    while (first != unfinished) {
      // A node's edges that end here are one path of its cell's lattice.
      int node = first->node;
      double cost = kInfinity;
      for (; first != unfinished && first->node == node; ++first)
        cost = semiring_ == Semiring::kLog ? pool_.plus(cost, first->cost)
                                           : std::min(cost, first->cost);
      add_part({Pool::kEmptyString, cost}, following_[node]);
    }
    while (first != last) {
      int symbol = *first->next;
      Edge* end = first;
      for (; end != last && *end->next == symbol; ++end) ++end->next;
      add_part(language_of(symbol), strings(first, int(end - first)));
      first = end;
    }
    // Best first, so that most of the later parts change nothing.
    std::sort(parts_.begin() + base, parts_.end(),
              [](const Part& a, const Part& b) { return a.language.cost < b.language.cost; });
    Language all;
    for (size_t p = base; p < parts_.size(); ++p)
      all = pool_.unite(all, parts_[p].language, parts_[p].then);
    parts_.resize(base);
    return all;
  }

  void add_part(Language start, Language rest) {
    if (double cost = start.cost + rest.cost; rest.state >= 0 && cost < kInfinity)
      parts_.push_back({{start.state, cost}, rest.state});
  }

  const Forest& forest_;
  const Semiring semiring_;
  Pool pool_;
  Checkpoint checkpoint_;
  std::vector<Edge> edges_;
  std::vector<bool> is_prefix_;
  std::vector<Language> inside_;     // by node, for all but the prefix nodes: its strings
  std::vector<Language> following_;  // by node; the empty string for all but the prefix nodes
  std::vector<Language> words_;
  std::vector<Part> parts_;
};

}  // namespace

std::pair<Acceptor, double> determinize(const Forest& forest, double beam, int max_edges,
                                        Semiring semiring, double scale, int max_work) {
  if (forest.nodes.empty()) refuse_scores();  // the chart had a parse, so rounding lost it
  return Determinizer(forest, semiring, scale, max_work).run(beam, max_edges);
}

}  // namespace hifst
