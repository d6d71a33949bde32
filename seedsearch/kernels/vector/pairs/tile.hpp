// A box small enough for the cache: filled in the narrowest lanes that hold it, and traced through.
#pragma once

#include <optional>

#include "vector/pairs/striped.hpp"

namespace seedsearch::pairs {

// A traceback on its way from the end of an alignment to its start.
struct Traceback {
  Cell at;
  int score;  // what the rest has to score; inside a gap, with its opening paid
  Operation last = kPair;
  bool finished = false;
  Path reversed{};
};

// The box that was filled last.
class Tile {
 public:
  // Takes the edges over and beside the box, and leaves those of its last row and column in their
  // place. Returns the best score at which an alignment may end in it; see Striped::best.
  int fill(const Matrix& matrix, const Box& box, int corner, Edge* across, Edge* down, bool keep) {
    input_.matrix = &matrix, input_.box = box, input_.corner = corner;
    input_.above = across, input_.beside = down;
    input_.forbidden.gather(matrix, box);
    if (!matrix.inside_band(box)) clear_outside_band(across, down);
    if (keep)
      above_.assign(across, across + box.width()), beside_.assign(down, down + box.height());
    kept_ = keep;
    fill_in_narrowest_lanes();
    with_lanes([&](const auto& lanes) { lanes.store_edges(across, down); });
    check_interrupts(int64_t{box.height()} * box.width());

    if (matrix.rules.ends_anywhere()) return with_lanes([](auto& lanes) { return lanes.best(); });
    int best = kNoScore;
    for (int column = box.left + 1; column <= box.right; column++) {
      if (may_end_at({box.bottom, column}))
        best = std::max(best, across[column - box.left - 1].score);
    }
    return best;
  }

  void forget() { kept_ = false; }

  bool keeps(const Box& box) const {
    const Box& kept = input_.box;
    return kept_ && box.top == kept.top && box.left == kept.left && box.bottom <= kept.bottom &&
           box.right <= kept.right;
  }

  // The end that the rules prefer among the kept cells of this score, which none exceeds.
  std::optional<Cell> find_end(int score) const {
    const Box& box = input_.box;
    const Rules& rules = input_.matrix->rules;
    std::optional<Cell> end;
    for (int column = box.left + 1; column <= box.right; column++) {
      if (!with_lanes(
              [&](auto& kept) { return kept.column_reaches(column - box.left - 1, score); }))
        continue;
      for (int row = rules.ends_anywhere() ? box.top + 1 : box.bottom; row <= box.bottom; row++) {
        const Cell cell{row, column};
        if (score_at(cell) == score && may_end_at(cell) && (!end || rules.prefers(cell, *end))) {
          end = cell;
        }
      }
      if (end && rules.ties == Ties::kDefault) break;
    }
    return end;
  }

  // Walks back through the kept cells until it leaves them or the alignment starts.
  void trace(Traceback& walk) const {
    const Matrix& matrix = *input_.matrix;
    const auto moves = matrix.rules.moves();
    while (!walk.finished && walk.at.row > input_.box.top && walk.at.column > input_.box.left) {
      Operation move = walk.last;
      if (move == kPair || leaves_gap(walk, move == moves[0])) {
        if (move != kPair) walk.score += matrix.scoring.gap_open;
        move = can_come_by(moves[0], walk)   ? moves[0]
               : can_come_by(moves[1], walk) ? moves[1]
                                             : moves[2];
      }
      walk.reversed.append(walk.last = move);
      walk.score += move == kPair ? -pair_score(walk.at) : matrix.scoring.gap_extend;
      walk.at = before(walk.at, move);
      walk.finished = matrix.rules.mode == Mode::kLocal && walk.score == 0;
    }
  }

 private:
  template <class Use>
  std::invoke_result_t<Use, const Striped<simd::I8>&> with_lanes(Use use) const {
    return bits_ == 8 ? use(narrow_) : bits_ == 16 ? use(middle_) : use(wide_);
  }

  // Boxes outside the band are never filled, so what their edges hold means nothing.
  void clear_outside_band(Edge* across, Edge* down) {
    const Box& box = input_.box;
    const Rules& rules = input_.matrix->rules;
    const int floor = input_.matrix->floor();
    if (!rules.in_band(box.top, box.left)) input_.corner = floor;
    for (int j = 0; j < box.width(); j++) {
      if (!rules.in_band(box.top, box.left + 1 + j)) across[j] = {floor, floor};
    }
    for (int i = 0; i < box.height(); i++) {
      if (!rules.in_band(box.top + 1 + i, box.left)) down[i] = {floor, floor};
    }
  }

  void fill_in_narrowest_lanes() {
    const Matrix& matrix = *input_.matrix;
    const RangedScoring& scoring = matrix.scoring;
    const int height = input_.box.height(), width = input_.box.width();
    if (matrix.inside_band(input_.box)) {
      int low = input_.corner, high = low;
      for (const Edge& edge : std::span(input_.beside, height)) {
        low = std::min(low, edge.score), high = std::max(high, edge.score);
      }
      for (const Edge& edge : std::span(input_.above, width)) high = std::max(high, edge.score);
      // Any cell is one deletion away from the column beside the tile, and may open another gap.
      const int64_t two_gaps = 2 * scoring.gap_open + int64_t{width + 1} * scoring.gap_extend;
      const int lowest = int(std::max<int64_t>(matrix.floor(), low - two_gaps));
      const int64_t spread = int64_t{high} - lowest;
      // A short column's time goes to its scan, which is longer with more lanes.
      const bool tall = height > 12 * simd::kLanes<simd::I16>;
      bits_ = 8;
      if (tall && narrow_.suit(scoring, height, spread) && narrow_.fill(input_, lowest, kept_))
        return;
      bits_ = 16;
      if (middle_.suit(scoring, height, spread) && middle_.fill(input_, lowest, kept_)) return;
    }
    bits_ = 32;
    wide_.fill(input_, matrix.floor(), kept_);
  }

  bool may_end_at(Cell cell) const {
    const Matrix& matrix = *input_.matrix;
    if (!matrix.rules.in_band(cell.row, cell.column)) return false;
    if (matrix.rules.ends_anywhere()) return true;
    return cell.row == matrix.rows() &&
           (matrix.rules.mode == Mode::kSemiglobal || cell.column == matrix.columns());
  }

  static Cell before(Cell cell, Operation move) {
    return {cell.row - (move != kDeletion), cell.column - (move != kInsertion)};
  }

  int pair_score(Cell cell) const {
    const Matrix& matrix = *input_.matrix;
    return matrix.query.score(cell.row - 1, matrix.target[cell.column - 1]);
  }

  int score_at(Cell cell) const {
    const int i = cell.row - input_.box.top - 1, j = cell.column - input_.box.left - 1;
    if (i < 0) return j < 0 ? input_.corner : above_[j].score;
    if (j < 0) return beside_[i].score;
    return with_lanes([&](const auto& kept) { return kept.score_at(i, j); });
  }

  bool leaves_gap(const Traceback& walk, bool reluctantly) const {
    if (reluctantly) return !can_come_by(walk.last, walk);
    return score_at(walk.at) - input_.matrix->scoring.gap_open == walk.score;
  }

  // Only the cells' best scores are kept, so a gap is found by looking back for its opening.
  bool can_come_by(Operation move, const Traceback& walk) const {
    const Box& box = input_.box;
    const Scoring& scoring = input_.matrix->scoring;
    if (move == kPair) {
      return !input_.forbidden.has(walk.at.row - box.top - 1, walk.at.column - box.left - 1) &&
             score_at(before(walk.at, kPair)) + pair_score(walk.at) == walk.score;
    }
    int score = walk.score;
    for (Cell cell = before(walk.at, move);; cell = before(cell, move)) {
      if (cell.row == box.top) return above_[cell.column - box.left - 1].gap == score;
      if (cell.column == box.left) return beside_[cell.row - box.top - 1].gap == score;
      score += scoring.gap_extend;
      const int there = score_at(cell);
      if (there - scoring.gap_open == score) return true;
      if (there < score) return false;
    }
  }

  TileInput input_{};
  bool kept_ = false;
  std::vector<Edge> above_, beside_;  // of the kept tile
  int bits_ = 0;
  Striped<simd::I8> narrow_;
  Striped<simd::I16> middle_;
  Striped<simd::I32> wide_;
};

}  // namespace seedsearch::pairs
