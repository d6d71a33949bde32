// One pair's matrix, which is never held whole, and the pieces in which it is worked on.
#pragma once

#include "core/paired_runs.hpp"
#include "core/rules.hpp"

namespace seedsearch::pairs {

// Python refuses scores that could come near this.
constexpr int kNoScore = -(1 << 30);

// The cells of rows top + 1 to bottom and columns left + 1 to right.
struct Box {
  int top, bottom, left, right;

  int height() const { return bottom - top; }
  int width() const { return right - left; }
  Extent extent() const { return {top, bottom, left, right}; }
};

// A cell on a line between boxes: its score, and that of a gap in the next cell across the line.
struct Edge {
  int32_t score, gap;

  bool operator==(const Edge&) const = default;
};

// A scoring with the range of its matrix, which decides the lanes that can hold it.
struct RangedScoring : Scoring {
  explicit RangedScoring(const Scoring& scoring) : Scoring(scoring) {
    int low = 0, high = 0;
    for (int i = 0; i < letters * letters; i++) {
      low = std::min(low, matrix[i]), high = std::max(high, matrix[i]);
    }
    magnitude = std::max(high, -1 - low);
  }

  int magnitude;  // every score is from -1 - magnitude to magnitude
};

// A pair, its scoring and rules, and the pairs of letters that earlier alignments have used.
class Matrix {
 public:
  Matrix(const Query& query, Letters target, const RangedScoring& scoring,
         const RulesArgument& rules)
      : query(query), target(target), scoring(scoring), rules(rules, rows(), columns()) {}

  int rows() const { return int(query.size()); }
  int columns() const { return int(target.size()); }
  Box whole() const { return {0, rows(), 0, columns()}; }

  // No cell scores less. Cells outside the band score just this, so no path comes from them.
  int floor() const { return rules.mode == Mode::kLocal ? 0 : kNoScore; }

  Edge border(int row, int column) const {
    const int gap = row + (rules.starts_in_any_column() ? 0 : column);
    const int score =
        gap == 0 || rules.mode == Mode::kLocal ? 0 : -scoring.gap_open - gap * scoring.gap_extend;
    return {score, std::max(floor(), score - scoring.gap_open - scoring.gap_extend)};
  }

  // The first and last row at which the band meets some columns.
  std::pair<int, int> rows_in_band(int first_column, int last_column) const {
    return {std::max(0, first_column - rules.highest_diagonal),
            int(std::min<int64_t>(rows(), int64_t{last_column} - rules.lowest_diagonal))};
  }

  bool inside_band(const Box& box) const {
    return rules.in_band(box.top, box.right) && rules.in_band(box.bottom, box.left);
  }

  // Visits the cells in a box where a path has a pair.
  template <class Visit>
  static void each_pair(const PairedRuns& path, const Box& box, Visit visit) {
    for (const Extent& run : path.near(box.extent())) {
      const int top = run.query_start, left = run.target_start;
      const int end = std::min({run.height(), box.bottom - top, box.right - left});
      for (int k = std::max({0, box.top - top, box.left - left}) + 1; k <= end; k++) {
        visit(Cell{top + k, left + k});
      }
    }
  }

  const Query query;
  const Letters target;
  const RangedScoring scoring;
  const Rules rules;

  // No alignment may pair the letters that these paths pair, nor any in these rectangles.
  std::vector<PairedRuns> forbidden_paths;
  std::vector<Extent> forbidden_areas;
};

}  // namespace seedsearch::pairs
