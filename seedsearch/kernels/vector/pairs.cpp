// Binds the kernels that are vectorised within one pair.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "core/binding.hpp"
#include "vector/pairs/align.hpp"

namespace seedsearch {
namespace {

using namespace pairs;
using CodePairs = std::vector<std::pair<nb::bytes, nb::bytes>>;
using WantedArgument = std::tuple<int, int, bool>;

// A short pair takes less time than fresh buffers would.
Filler& this_threads_filler() {
  static thread_local Filler filler;
  return filler;
}

Letters letters_of(const nb::bytes& codes) {
  return {static_cast<const uint8_t*>(codes.data()), codes.size()};
}

std::vector<std::pair<Letters, Letters>> letters_of(const CodePairs& codes) {
  std::vector<std::pair<Letters, Letters>> letters;
  for (const auto& [query, target] : codes)
    letters.push_back({letters_of(query), letters_of(target)});
  return letters;
}

std::vector<int> score_pairs(const CodePairs& codes, const ScoringArgument& scoring,
                             const RulesArgument& rules) {
  const auto letters = letters_of(codes);
  const RangedScoring ranged(unpack(scoring));
  return without_gil([&] {
    std::vector<int> scores;
    for (const auto& [query, target] : letters) {
      scores.push_back(best_score(Matrix(query, target, ranged, rules), this_threads_filler()));
    }
    return scores;
  });
}

PathsResult align_pairs(const CodePairs& codes, const ScoringArgument& scoring,
                        const RulesArgument& rules, int64_t grid_bytes) {
  const auto letters = letters_of(codes);
  const RangedScoring ranged(unpack(scoring));
  return to_paths(without_gil([&] {
    PathTable table;
    for (const auto& [query, target] : letters) {
      const Matrix matrix(query, target, ranged, rules);
      const int index = int(table.rows.size());
      table.add(best_alignment(matrix, this_threads_filler(), grid_bytes), index, query, index,
                target, ranged);
    }
    return table;
  }));
}

std::tuple<PathsResult, Output<int32_t>, int> align_windows(
    const SequencesArgument& query_argument, const SequencesArgument& target_argument,
    const InputRecords& window_rows, const ScoringArgument& scoring, const RulesArgument& rules,
    const WantedArgument& wanted_argument, int64_t grid_bytes) {
  const Sequences queries = unpack(query_argument), targets = unpack(target_argument);
  const auto windows = records_of<Window>(window_rows);
  const RangedScoring ranged(unpack(scoring));
  const auto [count, most_tries, drop_nested] = wanted_argument;
  const Wanted wanted{count, most_tries, drop_nested};
  PathTable table;
  std::vector<int32_t> origins;
  int given_up = 0;
  without_gil([&] {
    for (const Window& window : windows) {
      const Letters query = queries[window.query], target = targets[window.target];
      Matrix matrix(query.first(window.query_end).subspan(window.query_start),
                    target.first(window.target_end).subspan(window.target_start), ranged, rules);
      Found found = best_local_alignments(matrix, this_threads_filler(), window.least_score, wanted,
                                          grid_bytes);
      given_up += found.gave_up;
      for (Path& path : found.paths) {
        path.shift(window.query_start, window.target_start);
        table.add(path, window.query, query, window.target, target, ranged);
        origins.push_back(int32_t(&window - windows.data()));
      }
    }
  });
  return {to_paths(std::move(table)), to_array(std::move(origins)), given_up};
}

}  // namespace

void bind_pairs(nb::module_& module) {
  module.def("score_pairs", score_pairs, "pairs"_a, "scoring"_a, "rules"_a,
             "The best score of each pair of strings of codes.");
  module.def("align_pairs", align_pairs, "pairs"_a, "scoring"_a, "rules"_a, "grid_bytes"_a,
             "The best alignment of each pair of strings of codes.");
  module.def("align_windows", align_windows, "queries"_a, "targets"_a, "windows"_a, "scoring"_a,
             "rules"_a, "wanted"_a, "grid_bytes"_a,
             "The best local alignments in windows, the window of each, and the number of windows "
             "that had more than the most tries.");
}

}  // namespace seedsearch
