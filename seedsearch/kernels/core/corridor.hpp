// Smith-Waterman with traceback over only those cells that can still matter.
#pragma once

#include <optional>

#include "core/path.hpp"

namespace seedsearch {

// Fills a matrix a target column at a time and forgets the cells under a floor, which the caller
// sets for each column. Rows and columns count the letters consumed. One object serves many pairs.
class Corridor {
 public:
  struct Cell {
    int score = 0, row = 0, column = 0;
  };

  // Letters are read at query[0], query[step], query[2 * step]..., so -1 walks backwards.
  void begin(const uint8_t* query, int rows, const uint8_t* target, int step,
             const Scoring& scoring) {
    for (const Rows& live : live_) forget(live.first, live.end);
    if (int(column_.size()) <= rows) column_.resize(rows + 1, kDeadCell);
    query_ = query, rows_ = rows, target_ = target, step_ = step, scoring_ = scoring;
    live_.clear(), spans_.clear();
    columns_ = 0, cells_ = 0, best_ = {};
  }

  // Lets paths start, with a score of zero, from these rows (ascending) of the current column.
  void open_at(std::span<const int> rows) {
    const size_t before = live_.size();
    for (int row : rows) {
      column_[row].h = std::max(column_[row].h, 0);
      live_.push_back({row, row + 1});
    }
    std::inplace_merge(live_.begin(), live_.begin() + before, live_.end(),
                       [](const Rows& a, const Rows& b) { return a.first < b.first; });
  }

  // Fills the next column. A cell lives on if it scores `floor`, or `gap_floor` inside a deletion.
  void advance(int floor, int gap_floor) {
    const int32_t* scores = scoring_.matrix + target_[int64_t{columns_++} * step_];
    if (moves_.size() < cells_ + rows_ + 1) moves_.resize(2 * (cells_ + rows_ + 1));
    next_.clear();
    for (size_t k = 0; k < live_.size();) {
      Rows kept{live_[k].first, 0};
      spans_.push_back({columns_, kept.first, cells_});
      const int end = kept.end = fill_span(scores, k, floor);
      const int first = kept.first;
      auto dead = [&](int row) { return column_[row].h < floor && column_[row].e < gap_floor; };
      while (kept.first < kept.end && dead(kept.first)) column_[kept.first++] = kDeadCell;
      while (kept.first < kept.end && dead(kept.end - 1)) column_[--kept.end] = kDeadCell;
      if (kept.first < kept.end) next_.push_back(kept);
      cells_ += end - first;
    }
    live_.swap(next_);
  }

  // The path to the best cell, from the first cell on the way back of which `is_start` holds.
  template <class IsStart>
  Path trace(IsStart is_start) const {
    Path path;
    Cell at = best_;
    size_t span = spans_.size();
    for (Operation state = kPair; state != kPair || !is_start(at);) {
      while (spans_[span - 1].column > at.column || spans_[span - 1].first > at.row) span--;
      const uint8_t move = moves_[spans_[span - 1].cell + (at.row - spans_[span - 1].first)];
      if (state == kPair && !(move & kFromPair)) {
        state = move & kFromDeletion ? kDeletion : kInsertion;
      }
      path.append(state);
      if (state == kPair) {
        at.row--, at.column--;
        at.score -= scoring_(query_[int64_t{at.row} * step_], target_[int64_t{at.column} * step_]);
      } else {
        (state == kDeletion ? at.column : at.row)--;
        at.score += scoring_.gap_extend;
        if (move & (state == kDeletion ? kOpensDeletion : kOpensInsertion)) {
          at.score += scoring_.gap_open, state = kPair;
        }
      }
    }
    std::reverse(path.runs.begin(), path.runs.end());
    path.score = best_.score;
    path.query_start = at.row, path.query_end = best_.row;
    path.target_start = at.column, path.target_end = best_.column;
    return path;
  }

  bool alive() const { return !live_.empty(); }
  const Cell& best() const { return best_; }
  int columns() const { return columns_; }
  size_t cells() const { return cells_; }

 private:
  struct Scores {
    int h, e;
  };
  struct Rows {
    int first, end;
  };
  struct Span {
    int column, first;
    size_t cell;
  };
  enum Move : uint8_t { kFromPair = 1, kFromDeletion = 2, kOpensDeletion = 4, kOpensInsertion = 8 };
  static constexpr int kDead = -(1 << 29);
  static constexpr Scores kDeadCell{kDead, kDead};

  void forget(int first, int end) {
    std::fill(column_.begin() + first, column_.begin() + end, kDeadCell);
  }

  // Fills down from live_[k], through any later live rows that it runs into; returns its end.
  int fill_span(const int32_t* scores, size_t& k, int floor) {
    const int extend = scoring_.gap_extend, open = scoring_.gap_open + extend;
    const int letters = scoring_.letters, rows = rows_;
    const int64_t step = step_;
    const uint8_t* query = query_;
    Scores* column = column_.data();
    uint8_t* move = moves_.data() + cells_;
    int row = live_[k].first, end = row, pair = kDead, above = kDead, f = kDead, best = best_.score;
    while (row <= rows) {
      if (row >= end) {
        while (k < live_.size() && live_[k].first <= row) end = std::max(end, live_[k++].end + 1);
        if (row >= end && std::max(above - open, f - extend) < floor) break;
      }
      const Scores left = column[row];
      const int e = std::max(left.h - open, left.e - extend);
      f = std::max(above - open, f - extend);
      const int h = std::max({pair, e, f});
      *move++ = (h == pair) * kFromPair | (h == e) * kFromDeletion |
                (e == left.h - open) * kOpensDeletion | (f == above - open) * kOpensInsertion;
      column[row] = {above = h, e};
      if (h > best) best = h, best_ = {h, row, columns_};
      if (row < rows) pair = left.h + scores[query[row * step] * letters];
      row++;
    }
    if (row > rows) k = live_.size();
    return row;
  }

  const uint8_t *query_ = nullptr, *target_ = nullptr;
  int rows_ = 0, step_ = 1, columns_ = 0;
  Scoring scoring_{};
  Cell best_;
  size_t cells_ = 0;
  std::vector<Scores> column_;  // dead outside live_
  std::vector<Rows> live_, next_;
  std::vector<Span> spans_;
  std::vector<uint8_t> moves_;
};

// The best local alignment, exactly as the full matrix would trace it, in a few cells a column.
//
// `bound(j)` is the best score of any alignment that starts at target letter j, which a score-only
// pass over the reversed pair yields as its column maxima; `best` is the largest of them. A cell
// that cannot reach `best` even with that gain is on no optimal path. Gives up past `most_cells`.
template <class Bound>
std::optional<Path> trace_within_bounds(Corridor& corridor, Letters query, Letters target,
                                        const Scoring& scoring, int best, Bound bound,
                                        size_t most_cells) {
  const int rows = int(query.size()), columns = int(target.size());
  int first = 0;
  while (bound(first) != best) first++;
  corridor.begin(query.data(), rows, target.data() + first, 1, scoring);
  std::vector<int> starts;
  for (int j = first; corridor.best().score < best; j++) {
    const int floor = best - (j + 1 < columns ? bound(j + 1) : 0);
    if (bound(j) == best) {
      starts.resize(rows);
      size_t count = 0;
      for (int i = 0; i < rows; i++) {
        starts[count] = i;
        count += scoring(query[i], target[j]) >= std::max(floor, 1);
      }
      corridor.open_at({starts.data(), count});
    }
    corridor.advance(std::max(floor, 1), std::max(floor - scoring.gap_open, 1));
    if (corridor.cells() > most_cells) return std::nullopt;
  }
  Path path = corridor.trace([](const Corridor::Cell& cell) { return cell.score == 0; });
  path.shift(0, first);
  return path;
}

}  // namespace seedsearch
