// CYK+ (Chappelier and Rajman 1998): rules of any length are matched through each table's trie.
//
// Starts are taken from right to left, and for each the ends from left to right, so every cell
// that a match can use next is complete. Work stops at the furthest end that a match has reached,
// which makes the time linear in the sentence's length under a span limit.
#include <map>

#include "chart.h"

namespace hifst {
namespace {

class Parser {
 public:
  Parser(const std::vector<const Grammar*>& grammars, const Labels& labels,
         const std::vector<std::string>& sentence, const std::vector<bool>& marked, int max_edges)
      : grammars_(grammars),
        labels_(labels),
        marked_(marked),
        length_(count(sentence)),
        max_edges_(max_edges),
        words_(grammars.size()),
        openers_(labels.min_span.size()),
        agenda_(length_ + 1),
        starting_(length_ + 1),
        local_words_(grammars.size()) {
    for (int g = 0; g < count(grammars); ++g) {
      const RuleTable& table = *grammars[g]->table;
      for (const std::string& word : sentence) words_[g].push_back(table.words.find(word));
      for (const int32_t& symbol : table.children(0)) {
        if (symbol >= 0 || !grammars[g]->max_gaps) break;
        openers_.at(label(grammars[g]->gaps, ~symbol))
            .push_back({g, table.node_of(&symbol), -1, 1});
      }
    }
  }

  Chart run() {
    for (start_ = length_ - 1; start_ >= 0; --start_) {
      furthest_ = start_;
      for (int g = 0; g < count(grammars_); ++g) extend_by_word({g, 0, -1}, start_);
      for (int end = start_ + 1; end <= furthest_; ++end) fill(end);
      std::stable_sort(starting_[start_].begin(), starting_[start_].end(),
                       [&](int a, int b) { return cells_[a].label < cells_[b].label; });
    }
    for (int cell : starting_[0])
      if (cells_[cell].label == labels_.goal && cells_[cell].end == length_) keep_parses(cell);
    return std::move(chart_);
  }

 private:
  // A prefix of source sides, matched from `start_`, with the cells in its gaps.
  struct Match {
    int grammar, node, gaps;
    short arity = 0;
    bool marked = false;
  };
  struct Gap {
    int cell, previous;
  };
  struct BackPointer {
    int grammar, side, gaps;
  };

  static int label(const std::vector<int>& labels, int own) {
    return Array<int>{labels.data(), labels.size()}[own];
  }
  bool allowed(int grammar, int end) const {
    const Grammar& own = *grammars_[grammar];
    return end - start_ <= own.max_span && (own.start < 0 || own.start == start_);
  }
  void charge() {
    if (++work_ > max_edges_)
      throw TooLarge("the chart passes " + std::to_string(max_edges_) + " back-pointers");
  }
  int fill_gap(int cell, int previous) {
    charge();
    gaps_.push_back({cell, previous});
    return count(gaps_) - 1;
  }
  void schedule(Match match, int end) {
    agenda_[end].push_back(match);
    furthest_ = std::max(furthest_, end);
  }

  void extend_by_word(Match match, int at) {
    int word = words_[match.grammar][at];
    if (word < 0 || !allowed(match.grammar, at + 1)) return;
    match.node = grammars_[match.grammar]->table->child(match.node, word);
    match.marked = match.marked || marked_.at(at);
    if (match.node >= 0) schedule(match, at + 1);
  }

  void extend_by_cells(Match match, int at) {
    const Grammar& grammar = *grammars_[match.grammar];
    const RuleTable& table = *grammar.table;
    if (match.arity++ >= grammar.max_gaps) return;
    const std::vector<int>& cells = starting_[at];
    for (const int32_t& symbol : table.children(match.node)) {
      if (symbol >= 0) break;
      int wanted = label(grammar.gaps, ~symbol);
      auto cell = std::partition_point(cells.begin(), cells.end(),
                                       [&](int c) { return cells_[c].label < wanted; });
      for (; cell != cells.end() && cells_[*cell].label == wanted; ++cell) {
        if (!allowed(match.grammar, cells_[*cell].end)) break;
        schedule({match.grammar, table.node_of(&symbol), fill_gap(*cell, match.gaps), match.arity,
                  match.marked},
                 cells_[*cell].end);
      }
    }
  }

  void complete(Match match, int end) {
    const Grammar& grammar = *grammars_[match.grammar];
    const RuleTable& table = *grammar.table;
    int width = end - start_;
    if (match.arity < grammar.min_gaps || width < grammar.min_span) return;
    if (grammar.marked >= 0 && grammar.marked != match.marked) return;
    for (int side = table.side_start[match.node]; side < table.side_start[match.node + 1]; ++side) {
      int head = label(grammar.heads, table.side_label[side]);
      if (width < labels_.min_span.at(head) || width > labels_.max_span.at(head)) continue;
      charge();
      pending_[head].push_back({match.grammar, side, match.gaps});
    }
  }

  void fill(int end) {
    std::vector<Match> matches = std::move(agenda_[end]);
    agenda_[end].clear();
    for (Match match : matches) complete(match, end);
    // Unary rules lead to higher labels only, so the lowest pending label is complete.
    for (; !pending_.empty(); pending_.erase(pending_.begin())) {
      const auto& [head, found] = *pending_.begin();
      int cell = count(cells_);
      cells_.push_back({head, start_, end, {count(pointers_), count(pointers_) + count(found)}});
      pointers_.insert(pointers_.end(), found.begin(), found.end());
      starting_[start_].push_back(cell);
      for (Match match : openers_[head]) {
        if (!allowed(match.grammar, end)) continue;
        match.gaps = fill_gap(cell, -1);
        complete(match, end);
        matches.push_back(match);
      }
    }
    if (end == length_) return;
    for (Match match : matches) {
      extend_by_word(match, end);
      extend_by_cells(match, end);
    }
  }

  // Copies the cells below `top`, and their rules, into the chart.
  void keep_parses(int top) {
    std::vector<int> number(top + 1, -1);
    number[top] = 0;
    for (int cell = top; cell >= 0; --cell)
      for (int p = cells_[cell].edges.first; number[cell] == 0 && p < cells_[cell].edges.last; ++p)
        for (int gap = pointers_[p].gaps; gap >= 0; gap = gaps_[gap].previous)
          number[gaps_[gap].cell] = 0;
    target_words_.add("");
    chart_.grammars = grammars_;
    chart_.edges.reserve(pointers_.size()), chart_.children.reserve(2 * pointers_.size());
    for (int cell = 0; cell <= top; ++cell) {
      if (number[cell] < 0) continue;
      number[cell] = count(chart_.cells);
      Chart::Cell kept = cells_[cell];
      kept.edges.first = count(chart_.edges);
      for (int p = cells_[cell].edges.first; p < cells_[cell].edges.last; ++p) {
        int first = count(chart_.children);
        for (int gap = pointers_[p].gaps; gap >= 0; gap = gaps_[gap].previous)
          chart_.children.push_back(number[gaps_[gap].cell]);
        std::reverse(chart_.children.begin() + first, chart_.children.end());
        Range children{first, count(chart_.children)};
        chart_.edges.push_back({keep_side(pointers_[p], children.size()), children});
      }
      kept.edges.last = count(chart_.edges);
      chart_.cells.push_back(kept);
    }
  }

  int keep_side(BackPointer pointer, int arity) {
    int& side = sides_[mix(arity, pack(pointer.grammar, pointer.side))];
    if (side >= 0) return side;
    const RuleTable& table = *grammars_[pointer.grammar]->table;
    int first = count(chart_.rules);
    for (int rule = table.rule_start[pointer.side]; rule < table.rule_start[pointer.side + 1];
         ++rule)
      keep_rule(pointer.grammar, rule, arity);
    if (first == count(chart_.rules)) throw Damaged();
    chart_.sides.push_back({first, count(chart_.rules)});
    return side = count(chart_.sides) - 1;
  }

  void keep_rule(int g, int rule, int arity) {
    const Grammar& grammar = *grammars_[g];
    const RuleTable& table = *grammar.table;
    Chart::Rule kept{g, rule, {count(chart_.symbols), 0}, 0};
    unsigned used = 0;
    for (int symbol : table.target.slice(table.target_start[rule], table.target_start[rule + 1])) {
      if (symbol < 0 && (arity > kMaxGaps || ~symbol >= arity || used >> ~symbol & 1))
        throw Damaged();
      if (symbol < 0) used |= 1u << ~symbol;
      chart_.symbols.push_back(symbol < 0 ? symbol : keep_word(g, symbol));
    }
    kept.target.last = count(chart_.symbols);
    if (arity > kMaxGaps || used + 1 != 1u << arity || kept.target.size() > kMaxSymbols)
      throw Damaged();
    Array<double> weights{grammar.weights.data(), grammar.weights.size()};
    int first = table.feature_start[rule], last = table.feature_start[rule + 1];
    const float* value = table.feature_value.slice(first, last).data;
    for (int id : table.feature_id.slice(first, last)) kept.cost -= weights[id] * *value++;
    if (!std::isfinite(kept.cost)) throw Damaged();
    kept.cost = on_grid(kept.cost);
    chart_.rules.push_back(kept);
  }

  int keep_word(int grammar, int word) {
    int& local = local_words_[grammar][word];
    if (local < 0) {
      std::string_view text = grammars_[grammar]->table->words.word(word);
      local = target_words_.add(text);
      if (local == count(chart_.words)) chart_.words.emplace_back(text);
      if (local == 0) throw Damaged();
    }
    return local;
  }

  const std::vector<const Grammar*>& grammars_;
  const Labels& labels_;
  const std::vector<bool>& marked_;
  const int length_, max_edges_;
  int start_ = 0, furthest_ = 0, work_ = 0;
  std::vector<std::vector<int>> words_;              // the sentence in each table's numbers
  std::vector<std::vector<Match>> openers_;          // by label: source sides that start with it
  std::vector<std::vector<Match>> agenda_;           // by end
  std::vector<std::vector<int>> starting_;           // by start: cells, by label and then end
  std::map<int, std::vector<BackPointer>> pending_;  // by label, for the current span
  std::vector<Chart::Cell> cells_;
  std::vector<BackPointer> pointers_;
  std::vector<Gap> gaps_;

  Chart chart_;
  IndexMap sides_;
  std::vector<IndexMap> local_words_;
  VocabularyBuilder target_words_;
};

}  // namespace

Chart parse(const std::vector<const Grammar*>& grammars, const Labels& labels,
            const std::vector<std::string>& sentence, const std::vector<bool>& marked,
            int max_edges) {
  return Parser(grammars, labels, sentence, marked, max_edges).run();
}

}  // namespace hifst
