// The paper composes each cell's lattice with a transducer that counts deletions in a row (2.2.3).
// Here the chart itself is composed with that counter, so every search gets the limit for free:
// a cell becomes one cell for each count before it and each count after it that a rule above needs.
#include <map>

#include "transform.h"

namespace hifst {
namespace {

class Limiter {
 public:
  Limiter(const Chart& chart, int grammar, int most, int max_edges)
      : old_(chart), grammar_(grammar), most_(most), max_edges_(max_edges) {
    new_.grammars = chart.grammars;
    new_.added = chart.added;
    new_.words = chart.words;
    new_.symbols = chart.symbols;
    for (Range side : chart.sides) split(side);
  }

  Chart run() {
    if (old_.cells.empty() || variant(old_.top(), 0, kAny) < 0) new_.cells.clear();
    return std::move(new_);
  }

 private:
  static constexpr int kAny = -1, kWords = 0, kDeletion = 1;

  // A target side with each run of words as one symbol, and gaps as ~gap.
  using Shape = std::vector<int>;
  struct Found {
    int side;
    std::vector<int> children;
  };

  // Makes a side of each shape among these rules.
  void split(Range side) {
    std::map<Shape, std::vector<int>> rules;
    for (int rule = side.first; rule < side.last; ++rule) {
      Shape shape(old_.rules[rule].grammar == grammar_, kDeletion);
      for (int symbol : old_.target(rule))
        if (symbol < 0 || shape.empty() || shape.back() != kWords)
          shape.push_back(std::min(symbol, kWords));
      rules[shape].push_back(rule);
    }
    parts_.push_back({count(shapes_), count(shapes_) + int(rules.size())});
    for (const auto& [shape, own] : rules) {
      shapes_.push_back(shape);
      new_.sides.push_back({count(new_.rules), count(new_.rules) + count(own)});
      for (int rule : own) new_.rules.push_back(old_.rules[rule]);
    }
  }

  // The cell's derivations that follow `before` deletions and end in `after`; -1 if none does.
  int variant(int number, int before, int after) {
    uint64_t key = pack(number, before << 16 | (after + 1));
    if (int known = numbers_[key]; known >= 0) return known - 1;
    Chart::Cell cell = old_.cells[number];
    std::vector<Found> found;
    for (int e = cell.edges.first; e < cell.edges.last; ++e) {
      const Chart::Edge& edge = old_.edges[e];
      for (int side = parts_[edge.side].first; side < parts_[edge.side].last; ++side) {
        Found partial{side, std::vector<int>(edge.children.size())};
        follow(edge, partial, 0, before, after, found);
      }
    }
    cell.edges = {count(new_.edges), count(new_.edges) + count(found)};
    if (cell.edges.last > max_edges_)
      throw TooLarge("the chart passes " + std::to_string(max_edges_) + " back-pointers");
    for (const auto& [side, children] : found) {
      new_.edges.push_back({side, {count(new_.children), count(new_.children) + count(children)}});
      new_.children.insert(new_.children.end(), children.begin(), children.end());
    }
    if (!found.empty()) new_.cells.push_back(cell);
    return (numbers_[key] = found.empty() ? 0 : count(new_.cells)) - 1;
  }

  void follow(const Chart::Edge& edge, Found& partial, int at, int run, int after,
              std::vector<Found>& found) {
    const Shape& shape = shapes_[partial.side];
    if (at == count(shape)) {
      if (run <= most_ && (after == kAny || after == run)) found.push_back(partial);
    } else if (shape[at] >= 0) {
      follow(edge, partial, at + 1, shape[at] == kDeletion ? run + 1 : 0, after, found);
    } else {
      // The count after a gap matters only to a gap that follows, or to the cell's own end.
      bool last = at + 1 == count(shape), open = !last && shape[at + 1] < 0;
      int least = open ? 0 : last ? after : kAny;
      for (int next = least; next <= (open ? most_ : least); ++next) {
        int child = variant(old_.child(edge, ~shape[at]), run, next);
        partial.children[~shape[at]] = child;
        if (child >= 0) follow(edge, partial, at + 1, next, after, found);
      }
    }
  }

  const Chart& old_;
  const int grammar_, most_, max_edges_;
  Chart new_;
  std::vector<Range> parts_;   // by old side: the new sides
  std::vector<Shape> shapes_;  // by new side
  IndexMap numbers_;
};

}  // namespace

Chart limit_deletions(const Chart& chart, int grammar, int most, int max_edges) {
  return Limiter(chart, grammar, most, max_edges).run();
}

}  // namespace hifst
