// Charts: parsing, looking into them, and transforming them.
#include "bindings/binding.h"
#include "grammar/transform.h"

namespace hifst {
namespace {

using Numbers = std::vector<int>;

// Records that hold only ints, as one flat array.
template <class Record>
nb::object flat(const std::vector<Record>& records) {
  std::vector<int32_t> values(records.size() * sizeof(Record) / sizeof(int32_t));
  if (!records.empty()) std::memcpy(values.data(), records.data(), records.size() * sizeof(Record));
  return to_numpy(std::move(values));
}

nb::dict layout(const Chart& chart) {
  std::vector<Range> targets;
  for (const Chart::Rule& rule : chart.rules) targets.push_back(rule.target);
  nb::dict arrays;
  arrays["cells"] = flat(chart.cells), arrays["edges"] = flat(chart.edges);
  arrays["children"] = flat(chart.children), arrays["rule_groups"] = flat(chart.rule_groups);
  arrays["targets"] = flat(targets), arrays["symbols"] = flat(chart.symbols);
  return arrays;
}

// The features of the rules from `first` to `last`, as a sparse matrix in CSR form.
nb::tuple features(const Chart& chart, int first, int last) {
  std::vector<int32_t> ids, starts{0};
  std::vector<double> values;
  for (int rule = first; rule < std::min(last, count(chart.rules)); ++rule) {
    chart.each_feature(rule, [&](int id, float value) {
      if (id >= 0) ids.push_back(id), values.push_back(value);
    });
    starts.push_back(count(ids));
  }
  return nb::make_tuple(to_numpy(std::move(values)), to_numpy(std::move(ids)),
                        to_numpy(std::move(starts)));
}

// Each rule's value of one feature or parameter.
nb::object column(const Chart& chart, int feature) {
  std::vector<float> values(chart.rules.size());
  for (int rule = 0; rule < count(values); ++rule)
    chart.each_feature(rule,
                       [&](int id, float value) { values[rule] += id == feature ? value : 0; });
  return to_numpy(std::move(values));
}

}  // namespace

void bind_chart(nb::module_& module) {
  nb::class_<Grammar>(module, "Grammar")
      .def(nb::init<const RuleTable*, Numbers, Numbers, Numbers, std::vector<double>, int, int, int,
                    int, int, int>(),
           "table"_a, "heads"_a, "tails"_a, "features"_a, "weights"_a, "min_span"_a, "max_span"_a,
           "start"_a, "min_arity"_a, "max_arity"_a, "marked"_a, nb::keep_alive<1, 2>());
  nb::class_<Labels>(module, "Labels")
      .def(nb::init<std::vector<int>, std::vector<int>, int>(), "min_span"_a, "max_span"_a,
           "goal"_a);
  nb::class_<Chart>(module, "Chart")
      .def_ro("words", &Chart::words)
      .def("__len__", [](const Chart& chart) { return chart.cells.size(); })
      .def("layout", &layout)
      .def("features", &features, "first"_a = 0, "last"_a = std::numeric_limits<int>::max())
      .def("column", &column)
      .def("rule", [](const Chart& chart, int number) {
        const Chart::Rule& rule = chart.rules.at(number);
        Array<int> target = chart.target(number);
        return std::tuple(rule.grammar, rule.index, rule.cost,
                          std::vector<int>(target.begin(), target.end()));
      });
  using Arcs = std::vector<std::tuple<int, int, std::string, bool, float>>;
  module.def(
      "parse",
      [](const std::vector<const Grammar*>& grammars, const Labels& labels, const Arcs& arcs,
         int feature, double weight, int max_edges) {
        Source source{{}, feature, weight};
        for (const auto& [from, to, word, marked, value] : arcs)
          source.arcs.push_back({from, to, word, marked, value});
        return parse(grammars, labels, source, max_edges);
      },
      "grammars"_a, "labels"_a, "arcs"_a, "feature"_a, "weight"_a, "max_edges"_a,
      nb::keep_alive<0, 1>(), NoGil());
  module.def(
      "restrict",
      [](const Chart& chart, const Input<int32_t>& next, const Input<uint8_t>& final, int grammar,
         const Input<float>& values, int feature, double weight, int max_edges) {
        WordAutomaton automaton{view(next), view(final), grammar, view(values), feature, weight};
        return restrict_to(chart, automaton, max_edges);
      },
      "chart"_a, "next"_a, "final"_a, "grammar"_a, "values"_a, "feature"_a, "weight"_a,
      "max_edges"_a, nb::keep_alive<0, 1>(), NoGil());
  module.def(
      "revise",
      [](const Chart& chart, const Input<uint8_t>& keep, const Numbers& features,
         const std::vector<double>& weights, const Input<float>& values, int max_edges) {
        return revise(chart, {view(keep), features, weights, view(values)}, max_edges);
      },
      "chart"_a, "keep"_a, "features"_a, "weights"_a, "values"_a, "max_edges"_a,
      nb::keep_alive<0, 1>(), NoGil());
}

}  // namespace hifst
