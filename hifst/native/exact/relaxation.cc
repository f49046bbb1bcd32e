// Computes the bound of relaxation.h, and tightens it by averaging max-marginals and by keeping
// longer histories.
#include "exact/relaxation.h"

namespace hifst {
namespace {

constexpr float kNever = float(kInfinity);
// Stands for an infinite gap. It is finite, so that what has an infinite cost still lies outside.
constexpr double kWidestGap = 1e30;

// The schedule of the multipliers' moves. These are round figures chosen by hand; they decide how
// soon the bound gets tight, and never whether it holds.
//
// A boundary state has one marginal for the runs that end in it and one for those that start in it.
// Moving its multiplier by half their difference would make them equal. But all multipliers move at
// once and disturb one another, so each moves by a smaller share of that difference, the step size.
constexpr float kFirstStepSize = 0.15f;
constexpr float kMomentum = 0.7f;    // the share of a move that is repeated in the next one
constexpr float kStepDecay = 0.95f;  // shrinks the step size after a move that loosened the bound
constexpr float kLeastStepSize = kFirstStepSize / 8;

// `refine` keeps so many more histories for each point, or as many as it has kept before if that
// is more. A round figure, chosen on dev sentences of Europarl and on Tanaka.
constexpr int kLeastKeptPerPoint = 12;

// What a round is charged: kWorkPerVisit of the budget for each arc, node, run and exit. An
// application counts as several visits. These are rough relative times, chosen by hand.
constexpr int kWorkPerVisit = 2, kVisitsPerApplication = 4;

// Sets `value` to the lesser of the two, with no branch to mispredict.
void lower(float& value, float other) { value = other < value ? other : value; }

}  // namespace

Relaxation::Relaxation(const Chart& chart, const WordRuns& runs, Histories& histories, double limit,
                       Budget& budget)
    : chart_(chart),
      runs_(runs),
      histories_(histories),
      limit_(limit),
      budget_(budget),
      applications_(runs.applications),
      graph_(runs, applications_, histories, budget),
      relaxed_cost_(runs.runs.size()),
      run_marginal_(relaxed_cost_),
      multiplier_(count(graph_.boundaries), 0),
      velocity_(multiplier_),
      step_size_(kFirstStepSize) {
  compute_bound();
}

float Relaxation::gap() const { return float(std::min(limit_ - bound(), kWidestGap)); }

// The relaxed cost of the best derivation that starts with this application.
double Relaxation::inside(const WordRuns::Application& application) const {
  const int* symbol = &runs_.symbols[application.symbols.first];
  double total =
      (application.rule < 0 ? 0 : chart_.rules[application.rule].cost) + relaxed_cost_[*symbol];
  for (int at = 1; at < application.symbols.size(); at += 2)
    total += inside_[symbol[at]] + relaxed_cost_[symbol[at + 1]];
  return total;
}

// Finds each run's relaxed cost by shortest paths through the graph, and then the bound by a
// Viterbi pass over the chart.
void Relaxation::compute_bound() {
  check_cancelled();
  int64_t work = graph_.arcs.size() + graph_.nodes + kVisitsPerApplication * applications_.size() +
                 relaxed_cost_.size();
  forward_.assign(graph_.nodes, kNever);
  for (int b = 0; b < count(graph_.boundaries); ++b)
    forward_[b] = multiplier_[b] < kNever ? -multiplier_[b] : kNever;
  for (auto [from, to, cost] : graph_.arcs) lower(forward_[to], forward_[from] + cost);
  for (int number = 1; number < count(relaxed_cost_); ++number) {
    float least = kNever;
    for (auto [node, boundary] : graph_.exits[number])
      lower(least, forward_[node] + multiplier_[boundary]);
    relaxed_cost_[number] = least;
    work += graph_.exits[number].size();
  }
  inside_.assign(chart_.cells.size() + 1, kInfinity);
  for (const WordRuns::Application& application : applications_)
    inside_[application.cell] = std::min(inside_[application.cell], inside(application));
  budget_.spend(kWorkPerVisit * work);
}

// The outside pass over the chart. It finds each run's marginal, and removes the applications whose
// marginal is beyond the gap.
void Relaxation::compute_run_marginals() {
  std::vector<float> cell_marginal(inside_.size(), kNever);
  cell_marginal.back() = 0;
  float most = gap();
  run_marginal_.assign(relaxed_cost_.size(), kNever);
  auto kept = applications_.rbegin();
  for (auto application = kept; application != applications_.rend(); ++application) {
    float marginal = cell_marginal[application->cell] + float(above_best(*application));
    if (!(marginal <= most)) continue;
    for (int at = 0; at < application->symbols.size(); ++at) {
      int symbol = runs_.symbols[application->symbols.first + at];
      bool is_cell = at % 2;
      lower(is_cell ? cell_marginal[symbol] : run_marginal_[symbol], marginal);
    }
    *kept++ = *application;
  }
  applications_.erase(applications_.begin(), kept.base());
}

// The backward pass over the graph, which carries the runs' marginals to the nodes on their paths.
void Relaxation::compute_node_marginals() {
  backward_.assign(forward_.size(), kNever);
  entering_.assign(multiplier_.size(), kNever);
  for (int number = 1; number < count(relaxed_cost_); ++number) {
    if (run_marginal_[number] == kNever) {
      graph_.exits[number] = {};
      continue;
    }
    // What all the rest of the run's best derivation adds to a path through the run.
    float rest = run_marginal_[number] - relaxed_cost_[number];
    for (auto [node, boundary] : graph_.exits[number]) {
      lower(backward_[node], multiplier_[boundary] + rest);
      lower(entering_[boundary], forward_[node] + rest);
    }
  }
  for (auto arc = graph_.arcs.rbegin(); arc != graph_.arcs.rend(); ++arc)
    lower(backward_[arc->from], arc->cost + backward_[arc->to]);
}

// If all runs agreed on their boundary states, the best derivation with a run that leaves a state
// would be as good as the best with a run that enters it. Raising the state's multiplier makes
// entering dearer and leaving cheaper, so each multiplier moves to even the two out.
void Relaxation::move_multipliers() {
  for (int b = 0; b < count(graph_.boundaries); ++b) {
    float leaving = backward_[b] - multiplier_[b], entering = entering_[b] + multiplier_[b];
    bool is_used = leaving < kNever && entering < kNever;
    velocity_[b] = is_used ? kMomentum * velocity_[b] + step_size_ * (leaving - entering) : 0;
    multiplier_[b] = is_used ? multiplier_[b] + velocity_[b] : kNever;
  }
}

void Relaxation::improve() {
  compute_run_marginals();
  compute_node_marginals();
  check_cancelled();
  move_multipliers();
  double old_bound = bound();
  compute_bound();
  if (bound() < old_bound) step_size_ = std::max(kLeastStepSize, step_size_ * kStepDecay);
}

// Exempts from truncation the histories that the arcs with the least marginals truncate. Returns
// false if no arc within the gap truncates any.
bool Relaxation::keep_best_histories() {
  std::vector<float> marginal(histories_.size(), kNever);
  for (auto [arc, history] : graph_.truncations)
    lower(marginal[history], forward_[arc.from] + arc.cost + backward_[arc.to]);
  std::vector<std::pair<float, int>> truncated;
  for (int history = 0; history < histories_.size(); ++history)
    if (marginal[history] <= gap()) truncated.emplace_back(marginal[history], history);
  std::sort(truncated.begin(), truncated.end());
  int wanted = std::max(kLeastKeptPerPoint * runs_.points, num_kept_);
  truncated.resize(std::min(count(truncated), wanted));
  for (auto [least, history] : truncated) histories_.keep(history);
  num_kept_ += count(truncated);
  return !truncated.empty();
}

// A boundary state starts from the multiplier of an old state that its history could be truncated
// to, plus the cost of that truncation. With the highest of those, runs cost no less than they did,
// so the bound stays about where it was.
void Relaxation::rebuild_graph() {
  RunGraph graph(runs_, applications_, histories_, budget_);
  std::vector<float> multipliers(count(graph.boundaries), 0);
  for (int b = 0; b < count(graph.boundaries); ++b) {
    auto [point, history] = graph.boundaries[b];
    float most = -kNever;
    for (int shorter = history; shorter >= 0; shorter = histories_[shorter].shorter) {
      int old = graph_.boundary(point, shorter);
      if (old < 0 || multiplier_[old] == kNever) continue;
      most = std::max(most, multiplier_[old] + float(histories_.truncation_cost(history, shorter)));
    }
    if (most > -kNever) multipliers[b] = most;
  }
  graph_ = std::move(graph);
  multiplier_ = std::move(multipliers);
  velocity_.assign(count(graph_.boundaries), 0);
  step_size_ = kFirstStepSize;
  compute_bound();
}

bool Relaxation::refine() {
  compute_run_marginals();
  compute_node_marginals();
  if (!keep_best_histories()) return false;
  rebuild_graph();
  return true;
}

}  // namespace hifst
