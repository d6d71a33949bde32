// One pair's matrix, which is never held whole, and the pieces in which it is worked on.
#pragma once

#include "core/rules.hpp"

namespace seedsearch::pairs {

// Python refuses scores that could come near this.
constexpr int kNoScore = -(1 << 30);

// The cells of rows top + 1 to bottom and columns left + 1 to right.
struct Box {
  int top, bottom, left, right;

  int height() const { return bottom - top; }
  int width() const { return right - left; }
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

  // Keeps later alignments from pairing the letters that this one pairs.
  void forbid(const Path& path) {
    auto& diagonals = forbidden_.emplace_back();
    int row = path.query_start, column = path.target_start;
    for (const CigarRun run : path.runs) {
      const int length = run.length;
      if (run.operation == kPair) diagonals.push_back({row, row + length, column, column + length});
      if (run.operation != kDeletion) row += length;
      if (run.operation != kInsertion) column += length;
    }
  }

  int forbidden_paths() const { return int(forbidden_.size()); }

  // Visits the cells in a box where the paths forbidden from `first_path` on have a pair.
  template <class Visit>
  void each_forbidden(const Box& box, int first_path, Visit visit) const {
    for (const auto& diagonals : std::span(forbidden_).subspan(first_path)) {
      auto run = std::partition_point(diagonals.begin(), diagonals.end(), [&](const Box& run) {
        return run.bottom <= box.top || run.right <= box.left;
      });
      for (; run != diagonals.end() && run->top < box.bottom && run->left < box.right; ++run) {
        const int first = std::max({0, box.top - run->top, box.left - run->left});
        const int end = std::min({run->height(), box.bottom - run->top, box.right - run->left});
        for (int k = first + 1; k <= end; k++) visit(Cell{run->top + k, run->left + k});
      }
    }
  }

  const Query query;
  const Letters target;
  const RangedScoring scoring;
  const Rules rules;

 private:
  std::vector<std::vector<Box>> forbidden_;  // each path's runs of pairs, as the boxes they cross
};

}  // namespace seedsearch::pairs
