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

// Alignments whose pairs of letters no window may use again. They are in order of pair.
class TakenPaths {
 public:
  explicit TakenPaths(const PathsView& paths) : rows_(paths.rows) {
    for (const PathRow& row : rows_) paths_.emplace_back(extent_of(row), paths.runs_of(row));
  }

  // Those that come into a window, but for the one that is its `own`.
  std::vector<PairedRuns> in(const Window& window, int own) const {
    std::vector<PairedRuns> parts;
    const Extent box = extent_of(window);
    for (const PathRow& row :
         std::ranges::equal_range(rows_, pair_of(window), {}, pair_of<PathRow>)) {
      const int number = &row - rows_.data();
      if (number == own || !box.overlaps(extent_of(row)) || paths_[number].near(box).empty())
        continue;
      parts.push_back(paths_[number].within(box));
    }
    return parts;
  }

 private:
  std::span<const PathRow> rows_;
  std::vector<PairedRuns> paths_;
};

std::tuple<PathsResult, Output<int32_t>, int> align_windows(
    const BoundQueries& queries, const SequencesArgument& target_argument,
    const InputRecords& windows, const RulesArgument& rules, int count, int most_tries,
    bool skips_repeats, PathsArgument taken_argument, Input<int32_t> own, int64_t grid_bytes) {
  const TakenPaths taken(unpack(taken_argument));
  const Sequences targets = unpack(target_argument);
  PathTable table;
  std::vector<int32_t> origins;
  int given_up = 0, index = 0;
  each_window(queries, targets, windows, rules, [&](const Window& window, Matrix matrix) {
    matrix.forbidden_paths = taken.in(window, own.size() ? own(index) : -1);
    LocalAlignments found = best_local_alignments(matrix, this_threads_filler(), window.least_score,
                                                  {count, most_tries, skips_repeats}, grid_bytes);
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
             "count"_a, "most_tries"_a, "skips_repeats"_a, "taken"_a, "own"_a, "grid_bytes"_a,
             "The best local alignments in windows, the window of each, and the number of windows "
             "that had more than the most tries.");
}

}  // namespace seedsearch
