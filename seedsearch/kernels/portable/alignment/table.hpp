// The whole table of one pair, for any cost of a gap (Waterman, Smith and Beyer 1976).
// It is also the plain twin of the kernels in vector/pairs.
#pragma once

#include <limits>

#include "core/rules.hpp"

namespace seedsearch::pairs {

// A gap costs `by_length[k]` and the costs of its letters, which come as running sums.
struct GapCosts {
  std::span<const double> by_length, query_sums, target_sums;
  bool affine;  // in whole numbers, so that a gap may be extended a letter at a time
};

// Every cell's scores, and the traceback through them.
class Table {
 public:
  static constexpr double kImpossible = -std::numeric_limits<double>::infinity();

  // `pair_scores` has a row for each query letter.
  Table(const double* pair_scores, const GapCosts& gaps, const RulesArgument& rules)
      : rows_(int(gaps.query_sums.size()) - 1),
        columns_(int(gaps.target_sums.size()) - 1),
        gaps_(gaps),
        rules_(rules, rows_, columns_) {
    for (auto& layer : ending_) layer.assign(size_t(rows_ + 1) * (columns_ + 1), kImpossible);
    for (int row = 0; row <= rows_; row++) fill_row(row, pair_scores);
  }

  double best_at(Cell cell) const {
    return std::max({at(kPair, cell), at(kInsertion, cell), at(kDeletion, cell)});
  }

  Cell end() const {
    if (rows_ == 0 && rules_.mode != Mode::kGlobal) return {};
    Cell end{rows_, columns_};
    for (int row = rules_.ends_anywhere() ? 0 : rows_; row <= rows_; row++) {
      for (int column = rules_.mode == Mode::kGlobal ? columns_ : 0; column <= columns_; column++) {
        const double score = best_at({row, column}), best = best_at(end);
        if (score > best || (score == best && rules_.prefers({row, column}, end)))
          end = {row, column};
      }
    }
    return rules_.ends_anywhere() && best_at(end) <= 0 ? Cell{} : end;
  }

  Path trace(Cell cell) const {
    Path path;
    path.query_end = cell.row, path.target_end = cell.column;
    for (Operation move = best_move(cell); !is_start(cell);) {
      if (move == kPair) {
        path.append(kPair);
        move = best_move(cell = back(cell, kPair, 1));
      } else {
        const auto [length, earlier] = gap_into(cell, move);
        path.append(move, length);
        cell = back(cell, move, length), move = earlier;
      }
    }
    std::reverse(path.runs.begin(), path.runs.end());
    path.query_start = cell.row, path.target_start = cell.column;
    return path;
  }

 private:
  static Cell back(Cell cell, Operation move, int length) {
    return {cell.row - length * (move != kDeletion), cell.column - length * (move != kInsertion)};
  }

  size_t index(Cell cell) const { return size_t(cell.row) * (columns_ + 1) + cell.column; }
  double at(Operation last, Cell cell) const { return ending_[last][index(cell)]; }

  double letters_cost(Cell end, Operation gap, int length) const {
    const auto sums = gap == kInsertion ? gaps_.query_sums : gaps_.target_sums;
    const int position = gap == kInsertion ? end.row : end.column;
    return sums[position] - sums[position - length];
  }

  double gap_cost(Cell end, Operation gap, int length) const {
    return gaps_.by_length[length] + letters_cost(end, gap, length);
  }

  // A gap never follows one of its own kind, or a long one could be paid for as two short ones.
  template <Operation Gap>
  double best_gap(Cell cell) const {
    constexpr Operation kOther = Gap == kInsertion ? kDeletion : kInsertion;
    const int room = Gap == kInsertion ? cell.row : cell.column;
    double best = kImpossible;
    for (int length = gaps_.affine ? std::min(room, 1) : room; length > 0; length--) {
      const Cell from = back(cell, Gap, length);
      best =
          std::max(best, std::max(at(kPair, from), at(kOther, from)) - gap_cost(cell, Gap, length));
    }
    if (gaps_.affine && room > 1) {
      const double extend = gaps_.by_length[2] - gaps_.by_length[1] + letters_cost(cell, Gap, 1);
      best = std::max(best, at(Gap, back(cell, Gap, 1)) - extend);
    }
    return best;
  }

  void fill_row(int row, const double* pair_scores) {
    for (int column = 0; column <= columns_; column++) {
      if (!rules_.in_band(row, column)) continue;
      const Cell cell{row, column};
      double pair = rules_.mode == Mode::kLocal || is_start(cell) ? 0 : kImpossible;
      if (row > 0 && column > 0) {
        const double score = pair_scores[size_t(row - 1) * columns_ + column - 1];
        pair = std::max(pair, best_at(back(cell, kPair, 1)) + score);
      }
      ending_[kPair][index(cell)] = pair;
      ending_[kInsertion][index(cell)] = best_gap<kInsertion>(cell);
      ending_[kDeletion][index(cell)] = best_gap<kDeletion>(cell);
    }
    check_interrupts(int64_t{columns_} * (gaps_.affine ? 1 : row + columns_));
  }

  bool is_start(Cell cell) const {
    if (rules_.mode == Mode::kLocal) return best_at(cell) == 0;
    return cell.row == 0 && (cell.column == 0 || rules_.starts_in_any_column());
  }

  Operation best_move(Cell cell) const {
    const auto [first, second, third] = rules_.moves();
    const double best = best_at(cell);
    return at(first, cell) == best ? first : at(second, cell) == best ? second : third;
  }

  // The length of the gap that ends in a cell, and the move before it.
  std::pair<int, Operation> gap_into(Cell cell, Operation gap) const {
    const auto moves = rules_.moves();
    const auto costs = gaps_.by_length;
    const bool free_to_open = gaps_.affine && costs.size() > 2 && costs[2] == 2 * costs[1];
    std::pair<int, Operation> found;
    for (int length = 1; length <= (gap == kInsertion ? cell.row : cell.column); length++) {
      bool would_stay = false;
      for (Operation move : moves) {
        if (move == gap) {
          would_stay = gap == moves[0] || free_to_open;
        } else if (at(move, back(cell, gap, length)) - gap_cost(cell, gap, length) ==
                   at(gap, cell)) {
          found = {length, move};
          if (!would_stay) return found;
          break;
        }
      }
    }
    return found;
  }

  const int rows_, columns_;
  const GapCosts gaps_;
  const Rules rules_;
  std::array<std::vector<double>, 3> ending_;  // the best scores, by the last operation
};

}  // namespace seedsearch::pairs
