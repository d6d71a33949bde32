// The best score, the best alignment and the k best local alignments of one pair.
#pragma once

#include <utility>

#include "vector/pairs/grid.hpp"

namespace seedsearch::pairs {

// Where an alignment ends, and its score.
struct End {
  int score = kNoScore;
  Cell cell{};
};

// The best alignment that pairs no letters because it never leaves the border, if there may be one.
inline End end_on_border(const Matrix& matrix) {
  if (matrix.rules.ends_anywhere()) return {0, {0, 0}};
  const Cell cell{matrix.rows(), matrix.rules.mode == Mode::kGlobal ? matrix.columns() : 0};
  if ((cell.row > 0 && cell.column > 0) || !matrix.rules.in_band(cell.row, cell.column)) return {};
  return {matrix.border(cell.row, cell.column).score, cell};
}

inline bool has_cells(const Matrix& matrix) { return matrix.rows() > 0 && matrix.columns() > 0; }

inline int best_score(const Matrix& matrix, BlockFiller& filler) {
  const int inside =
      has_cells(matrix) ? filler.fill(matrix, {matrix.whole(), {}, {}}).best : kNoScore;
  return std::max(inside, end_on_border(matrix).score);
}

// Without a grid, the end is on the border.
inline Path trace_from(End end, const Matrix& matrix, Grid* grid) {
  Traceback walk{end.cell, end.score};
  if (grid) grid->trace(walk);
  Path& path = walk.reversed;
  if (matrix.rules.mode != Mode::kLocal) path.append(kInsertion, std::exchange(walk.at.row, 0));
  if (!matrix.rules.starts_in_any_column())
    path.append(kDeletion, std::exchange(walk.at.column, 0));
  std::reverse(path.runs.begin(), path.runs.end());
  path.score = end.score;
  path.query_start = walk.at.row, path.query_end = end.cell.row;
  path.target_start = walk.at.column, path.target_end = end.cell.column;
  return std::move(path);
}

inline Path best_alignment(const Matrix& matrix, BlockFiller& filler, int64_t grid_bytes) {
  End end = end_on_border(matrix);
  if (!has_cells(matrix)) return trace_from(end, matrix, nullptr);
  Grid grid(matrix, filler, {matrix.whole(), {}, {}}, grid_bytes);
  const int best = grid.best();
  if (best > end.score || (best == end.score && !matrix.rules.ends_anywhere())) {
    const Cell cell = grid.find_end(best).value();
    if (best > end.score || matrix.rules.prefers(cell, end.cell)) end = {best, cell};
  }
  return trace_from(end, matrix, &grid);
}

// When to stop looking for further alignments.
struct KBestLimits {
  int count;       // stop with this many
  int most_tries;  // or after tracing this many, the nested ones included
  bool drop_nested;
};

// A pair's alignments, best first.
struct LocalAlignments {
  std::vector<Path> paths;
  bool gave_up = false;  // at most_tries, with more to come
};

// Waterman and Eggert (1987): each is the best that pairs no two letters that an earlier one pairs.
inline LocalAlignments best_local_alignments(Matrix& matrix, BlockFiller& filler, int least_score,
                                             const KBestLimits& limits, int64_t grid_bytes) {
  LocalAlignments found;
  if (!has_cells(matrix)) return found;
  const Extent everything{0, matrix.rows(), 0, matrix.columns()};
  Grid grid(matrix, filler, {matrix.whole(), {}, {}}, grid_bytes);
  for (int tries = 0; grid.best() >= std::max(least_score, 1); tries++) {
    if ((found.gave_up = tries == limits.most_tries)) break;
    const Path path = trace_from({grid.best(), grid.find_end(grid.best()).value()}, matrix, &grid);
    auto holds_it = [&](const Path& better) { return better.extent().contains(path.extent()); };
    if (!limits.drop_nested || std::none_of(found.paths.begin(), found.paths.end(), holds_it)) {
      found.paths.push_back(path);
    }
    if (int(found.paths.size()) == limits.count) break;
    if (limits.drop_nested && path.extent().contains(everything)) break;
    matrix.forbid(path);
    grid.update();
  }
  return found;
}

}  // namespace seedsearch::pairs
