// Cuts rules into the runs of word_runs.h, and finds which runs can be neighbours.
#include "exact/word_runs.h"

namespace hifst {
namespace {

// What the budget is charged for an application: a rough relative time, chosen by hand.
constexpr int kWorkPerApplication = 30;

int entry_point(const Chart::Cell& cell) { return 2 * cell.start; }
int exit_point(const Chart::Cell& cell) { return 2 * cell.end + 1; }

class Cutter {
 public:
  Cutter(const Chart& chart, WordRuns& made) : chart_(chart), made_(made) {
    made_.runs.emplace_back();  // kEmptyRun
  }

  void add_application(int cell, const Chart::Edge& edge, int rule) {
    int first = count(made_.symbols), from = entry_point(chart_.cells[cell]);
    Array<int> target = chart_.target(rule);
    const int* words = target.begin();  // where the current run starts
    for (const int& symbol : target) {
      if (symbol > 0) continue;
      int child = chart_.child(edge, ~symbol);
      add_run(from, {words, size_t(&symbol - words)}, entry_point(chart_.cells[child]));
      made_.symbols.push_back(child);
      from = exit_point(chart_.cells[child]);
      words = &symbol + 1;
    }
    add_run(from, {words, size_t(target.end() - words)}, exit_point(chart_.cells[cell]));
    made_.applications.push_back({cell, rule, {first, count(made_.symbols)}});
  }

  // The whole sentence: from the extra point into the top cell, and back by the end word.
  void add_sentence() {
    const Chart::Cell& top = chart_.cells.back();
    int first = count(made_.symbols), extra_point = exit_point(top) + 1;
    add_run(extra_point, {}, entry_point(top));
    made_.symbols.push_back(chart_.top());
    add_run(exit_point(top), {&made_.end_word, 1}, extra_point);
    made_.applications.push_back({chart_.top() + 1, -1, {first, count(made_.symbols)}});
    made_.end_run = made_.symbols.back();
    made_.points = extra_point + 1;
  }

 private:
  // Appends the run's number to the symbols.
  void add_run(int from, Array<int> words, int to) {
    if (from == to && !words.size) return made_.symbols.push_back(WordRuns::kEmptyRun);
    uint64_t key = pack(from, to);
    for (int word : words) key = mix(key, word);
    int& number = numbers_[key];
    if (number < 0) {
      number = count(made_.runs);
      made_.runs.push_back({from, to, {words.begin(), words.end()}, {}, {}});
    }
    made_.symbols.push_back(number);
  }

  const Chart& chart_;
  WordRuns& made_;
  IndexMap numbers_;
};

enum class Direction { kLeftToRight, kRightToLeft };

// Reading left to right, finds each run's `preceding` points; right to left, its `following` ones.
// This is the computation of a grammar's FIRST and FOLLOW sets, over points instead of words.
void find_neighbours(WordRuns& made, Direction direction) {
  // Where the latest run with words was left, and whether there may have been no such run.
  struct Latest {
    PointSet points;
    bool maybe_none = false;
  };
  bool forward = direction == Direction::kLeftToRight;
  int cells = made.applications.back().cell + 1;
  std::vector<Latest> inside(cells);     // by cell: after reading the cell alone
  std::vector<PointSet> outside(cells);  // by cell: before reading it

  // Reads an application. `visit` gets each symbol, whether it is a cell, and the points before it.
  auto read = [&](const WordRuns::Application& application, Latest latest, auto visit) {
    Array<int> symbols = made.symbols_of(application);
    for (size_t at = 0; at < symbols.size; ++at) {
      int symbol = symbols[forward ? at : symbols.size - 1 - at];
      bool is_cell = at % 2;
      visit(symbol, is_cell, latest.points);
      if (is_cell && inside[symbol].maybe_none) latest.points |= inside[symbol].points;
      else if (is_cell) latest = inside[symbol];
      else if (const WordRuns::Run& run = made.runs[symbol]; !run.words.empty())
        latest = {only(forward ? run.to : run.from), false};
    }
    return latest;
  };

  for (const WordRuns::Application& application : made.applications) {
    Latest latest = read(application, {{}, true}, [](int, bool, PointSet) {});
    inside[application.cell].points |= latest.points;
    inside[application.cell].maybe_none |= latest.maybe_none;
  }
  check_cancelled();
  outside.back() = inside.back().points;  // the chain is closed, so the sentence follows itself
  for (auto above = made.applications.rbegin(); above != made.applications.rend(); ++above)
    read(*above, {outside[above->cell]}, [&](int symbol, bool is_cell, PointSet points) {
      if (is_cell) outside[symbol] |= points;
      else if (forward) made.runs[symbol].preceding |= points;
      else made.runs[symbol].following |= points;
    });
}

// Runs that read the same words from the same point share their path in the graph, so each gets the
// `following` points of all.
void share_following(std::vector<WordRuns::Run>& runs) {
  IndexMap firsts;
  auto first_like = [&](int number) {
    uint64_t key = runs[number].from;
    for (int word : runs[number].words) key = mix(key, word);
    int& first = firsts[key];
    if (first < 0) first = number;
    return runs[number].words.empty() ? number : first;
  };
  for (int run = 0; run < count(runs); ++run)
    runs[first_like(run)].following |= runs[run].following;
  for (int run = 0; run < count(runs); ++run) runs[run].following = runs[first_like(run)].following;
}

}  // namespace

WordRuns::WordRuns(const Chart& chart, Budget& budget) : end_word(count(chart.words)) {
  Cutter cutter(chart, *this);
  for (int cell = 0; cell <= chart.top(); ++cell) {
    for (int e = chart.cells[cell].edges.first; e < chart.cells[cell].edges.last; ++e) {
      Range group = chart.rule_groups[chart.edges[e].group];
      budget.spend(int64_t(kWorkPerApplication) * group.size());
      for (int rule = group.first; rule < group.last; ++rule)
        cutter.add_application(cell, chart.edges[e], rule);
    }
  }
  cutter.add_sentence();
  find_neighbours(*this, Direction::kLeftToRight);
  find_neighbours(*this, Direction::kRightToLeft);
  share_following(runs);
}

}  // namespace hifst
