// Binds the alignment kernels that are not vectorised.
#include <nanobind/stl/optional.h>

#include "core/binding.hpp"
#include "portable/alignment/multiple.hpp"
#include "portable/alignment/table.hpp"

namespace seedsearch {
namespace {

using namespace pairs;
using GapsArgument = std::tuple<Input<double>, Input<double>, Input<double>, bool>;

std::tuple<Output<double>, PathsResult> fill_table(
    const Input<uint8_t>& query, const Input<uint8_t>& target, const ScoringArgument& scoring,
    const Input<double, 2>& pair_scores, const GapsArgument& gaps, const RulesArgument& rules) {
  const auto& [by_length, query_sums, target_sums, affine] = gaps;
  const GapCosts costs{span_of(by_length), span_of(query_sums), span_of(target_sums), affine};
  std::vector<double> scores;
  PathTable paths;
  without_gil([&] {
    const Table table(pair_scores.data(), costs, rules);
    scores.reserve((query.size() + 1) * (target.size() + 1));
    for (int row = 0; row <= int(query.size()); row++) {
      for (int column = 0; column <= int(target.size()); column++) {
        scores.push_back(table.best_at({row, column}));
      }
    }
    paths.add(table.trace(table.end()), 0, {span_of(query), unpack(scoring)}, 0, span_of(target));
  });
  return {to_array(std::move(scores)), to_paths(std::move(paths))};
}

std::optional<Output<uint8_t>> align_multiple(const SequencesArgument& sequences,
                                              const ScoringArgument& scoring, size_t most_steps,
                                              size_t most_triple_cells) {
  auto solution = without_gil([&] {
    return multiple::align_optimally(unpack(sequences), unpack(scoring), most_steps,
                                     most_triple_cells);
  });
  if (!solution) return std::nullopt;
  return to_array(std::move(solution->columns));
}

}  // namespace

void bind_alignment(nb::module_& module) {
  nb::enum_<Mode>(module, "Mode")
      .value("LOCAL", Mode::kLocal)
      .value("GLOBAL", Mode::kGlobal)
      .value("SEMIGLOBAL", Mode::kSemiglobal)
      .value("PREFIX", Mode::kPrefix);
  nb::enum_<Ties>(module, "Ties")
      .value("DEFAULT", Ties::kDefault)
      .value("UPMOST", Ties::kUpmost)
      .value("DOWNMOST", Ties::kDownmost);
  module.def("fill_table", fill_table, "query"_a, "target"_a, "scoring"_a, "pair_scores"_a,
             "gaps"_a, "rules"_a,
             "Every cell's best score, row by row, and the best path, whose score is its end's.");
  module.def("align_multiple", align_multiple, "sequences"_a, "scoring"_a, "most_steps"_a,
             "most_triple_cells"_a,
             "The columns of an optimal alignment, a bit a sequence; None past `most_steps`.");
}

}  // namespace seedsearch
