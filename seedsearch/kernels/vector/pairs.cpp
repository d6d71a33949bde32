// Binds the kernels that are vectorised within one pair.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "core/binding.hpp"
#include "vector/pairs/align.hpp"

namespace seedsearch {
namespace {

using namespace pairs;
using CodePairs = std::vector<std::pair<nb::bytes, nb::bytes>>;

// A short pair takes less time than fresh buffers would.
BlockFiller& this_threads_filler() {
  static thread_local BlockFiller filler;
  return filler;
}

Letters letters_of(const nb::bytes& codes) {
  return {static_cast<const uint8_t*>(codes.data()), codes.size()};
}

// Hands `use` each pair's matrix, without the GIL.
template <class Use>
void each_pair(const CodePairs& codes, const ScoringArgument& scoring, const RulesArgument& rules,
               Use use) {
  std::vector<std::pair<Letters, Letters>> letters;
  for (const auto& [query, target] : codes)
    letters.push_back({letters_of(query), letters_of(target)});
  const RangedScoring ranged(unpack(scoring));
  nb::gil_scoped_release released;
  for (const auto& [query, target] : letters) use(Matrix({query, ranged}, target, ranged, rules));
}

// Hands `use` each window and its matrix, without the GIL.
template <class Use>
void each_window(const QueryScores& queries, const Sequences& targets, const InputRecords& windows,
                 const RulesArgument& rules, Use use) {
  const RangedScoring ranged(queries.joined.scoring);
  nb::gil_scoped_release released;
  for (const Window& window : records_of<Window>(windows)) {
    use(window, Matrix(queries[window.query].part(window.query_start, window.query_end),
                       targets[window.target].first(window.target_end).subspan(window.target_start),
                       ranged, rules));
  }
}

std::vector<int> score_pairs(const CodePairs& codes, const ScoringArgument& scoring,
                             const RulesArgument& rules) {
  std::vector<int> scores;
  each_pair(codes, scoring, rules, [&](const Matrix& matrix) {
    scores.push_back(best_score(matrix, this_threads_filler()));
  });
  return scores;
}

PathsResult align_pairs(const CodePairs& codes, const ScoringArgument& scoring,
                        const RulesArgument& rules, int64_t grid_bytes) {
  PathTable table;
  each_pair(codes, scoring, rules, [&](const Matrix& matrix) {
    const int index = int(table.rows.size());
    table.add(best_alignment(matrix, this_threads_filler(), grid_bytes), index, matrix.query, index,
              matrix.target);
  });
  return to_paths(std::move(table));
}

Output<int32_t> score_windows(const BoundQueries& queries, const SequencesArgument& targets,
                              const InputRecords& windows, const RulesArgument& rules) {
  std::vector<int32_t> scores;
  each_window(queries, unpack(targets), windows, rules, [&](const Window&, const Matrix& matrix) {
    scores.push_back(best_score(matrix, this_threads_filler()));
  });
  return to_array(std::move(scores));
}

std::tuple<PathsResult, Output<int32_t>, int> align_windows(
    const BoundQueries& queries, const SequencesArgument& target_argument,
    const InputRecords& windows, const RulesArgument& rules, int count, int most_tries,
    bool drop_nested, int64_t grid_bytes) {
  const Sequences targets = unpack(target_argument);
  PathTable table;
  std::vector<int32_t> origins;
  int given_up = 0, index = 0;
  each_window(queries, targets, windows, rules, [&](const Window& window, Matrix matrix) {
    LocalAlignments found = best_local_alignments(matrix, this_threads_filler(), window.least_score,
                                                  {count, most_tries, drop_nested}, grid_bytes);
    given_up += found.gave_up;
    for (Path& path : found.paths) {
      path.shift(window.query_start, window.target_start);
      table.add(path, window.query, queries[window.query], window.target, targets[window.target]);
    }
    origins.resize(table.rows.size(), index++);
  });
  return {to_paths(std::move(table)), to_array(std::move(origins)), given_up};
}

}  // namespace

void bind_pairs(nb::module_& module) {
  module.def("score_pairs", score_pairs, "pairs"_a, "scoring"_a, "rules"_a,
             "The best score of each pair of strings of codes.");
  module.def("align_pairs", align_pairs, "pairs"_a, "scoring"_a, "rules"_a, "grid_bytes"_a,
             "The best alignment of each pair of strings of codes.");
  module.def("score_windows", score_windows, "queries"_a, "targets"_a, "windows"_a, "rules"_a);
  module.def("align_windows", align_windows, "queries"_a, "targets"_a, "windows"_a, "rules"_a,
             "count"_a, "most_tries"_a, "drop_nested"_a, "grid_bytes"_a,
             "The best local alignments in windows, the window of each, and the number of windows "
             "that had more than the most tries.");
}

}  // namespace seedsearch
