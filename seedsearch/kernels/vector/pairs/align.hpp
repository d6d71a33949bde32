// The best score, the best alignment and the k best local alignments of one pair.
#pragma once

#include <utility>

#include "core/shifted_copies.hpp"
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
  int count;           // stop with this many
  int most_tries;      // or with this many, and say so
  bool skips_repeats;  // in a long tandem repeat, look at no shift after the first
};

// A pair's alignments, best first.
struct LocalAlignments {
  std::vector<Path> paths;
  bool gave_up = false;  // at most_tries, with more to come
};

// The long tandem repeat, if any, in which an alignment is a shifted copy of a forbidden one.
inline Extent long_repeat_round(const Path& path, const Matrix& matrix) {
  constexpr int kLeastCopies = 16;
  for (const PairedRuns& better : matrix.forbidden_paths) {
    if (!better.extent.contains(path.extent())) continue;
    const Shift shift(better, path.extent());
    if (shift.distance > 0 && shift.shows_copies(kLeastCopies)) return shift.repeat;
  }
  return {};
}

// Waterman and Eggert (1987): each is the best that pairs no two letters that an earlier one pairs.
inline LocalAlignments best_local_alignments(Matrix& matrix, BlockFiller& filler, int least_score,
                                             const KBestLimits& limits, int64_t grid_bytes) {
  LocalAlignments found;
  if (!has_cells(matrix)) return found;
  Grid grid(matrix, filler, {matrix.whole(), {}, {}}, grid_bytes);
  for (int tries = 0; grid.best() >= std::max(least_score, 1); tries++) {
    if ((found.gave_up = tries == limits.most_tries)) break;
    const Path path = trace_from({grid.best(), grid.find_end(grid.best()).value()}, matrix, &grid);
    found.paths.push_back(path);
    if (int(found.paths.size()) == limits.count) break;
    const Extent repeat = limits.skips_repeats ? long_repeat_round(path, matrix) : Extent{};
    if (repeat.height()) matrix.forbidden_areas.push_back(repeat);
    grid.update(matrix.forbidden_paths.emplace_back(path), repeat);
  }
  return found;
}

}  // namespace seedsearch::pairs
