// Smith-Waterman with traceback over only those cells that can still matter.
#pragma once

#include <bit>
#include <memory>
#include <optional>
#include <tuple>
#include <utility>

#include "core/path.hpp"
#include "simd/vector.hpp"

namespace seedsearch {

// What a cell must score to live on, and what it must within a deletion, which has paid to open.
struct Floor {
  int cell, deletion;
};

// Fills a matrix a target column at a time, in blocks of rows, and forgets the cells under a floor
// that the caller sets for each column. Rows and columns count the letters consumed. One object
// serves many pairs. Scores have 16 bits: they must stay under kHighest, with pipeline/plan.py's
// limits on gap costs.
class Corridor {
 public:
  static constexpr int kHighest = 16000;

  explicit Corridor(const Scoring& scoring) : scoring_(scoring) {
    for (int b = 0; b < kCodes; b++) {
      int8_t bytes[kCodes];
      for (int a = 0; a < kCodes; a++) bytes[a] = scoring(a, b);
      by_target_[b] = simd::Table32(bytes);
    }
    for (int lane = 0; lane < kRows; lane++) lanes_[lane] = lane;
    ramp_ = lanes_ * simd::splat<V>(scoring.gap_extend);
  }

  // Rows are read from `start` on, and columns from `target` on, so a Step of -1 walks backwards.
  template <int Step>
  void begin(const Query& query, int start, int rows, const uint8_t* target) {
    const auto stretch = std::tuple(query.letters.data() + start, rows, Step);
    query_ = query, start_ = start, rows_ = rows, blocks_ = rows / kRows + 1;
    if (std::exchange(loaded_, stretch) != stretch) load_rows<Step>();
    for (int block = first_; block < end_; block++) live_[block] = {dead(), dead()};
    if (int(live_.size()) < blocks_) live_.resize(blocks_, {dead(), dead()});
    target_ = target, step_ = Step;
    first_ = end_ = best_ = best_column_ = 0, stored_ = 0, highest_ = dead();
    columns_.assign(1, {0, 0, 0});
  }

  // Paths may start from any row of the current column.
  void open_everywhere() {
    first_ = 0, end_ = blocks_;
    for (int block = 0; block < end_; block++) live_[block].h = simd::max(live_[block].h, V{});
  }

  // Paths start from the first cell.
  void open_corner(int floor) {
    make_room(blocks_);
    for (int row = 0; row < blocks_ * kRows; row++) {
      const int score = row ? -scoring_.gap_open - row * scoring_.gap_extend : 0;
      if (score < floor) break;
      live_[row / kRows].h[row % kRows] = score;
      end_ = row / kRows + 1;
    }
    for (int block = 0; block < end_; block++) cells_[stored_++] = live_[block].h;
    columns_[0].end = end_;
  }

  // Fills the next column.
  [[gnu::always_inline]] void advance(Floor floor) {
    using namespace simd;
    make_room(blocks_);
    const uint8_t letter = target_[columns() * step_] % kCodes;
    const Table32 scores = by_target_[letter];
    const bool is_profile = query_.is_profile;
    const int16_t* rows = &by_row_[is_profile * letter * blocks_ * kRows];
    const int gap_open = scoring_.gap_open, gap_extend = scoring_.gap_extend;
    const V open = splat<V>(gap_open + gap_extend), extend = splat<V>(gap_extend);
    const V ramp = ramp_, insertion = ramp + splat<V>(gap_open), least = splat<V>(floor.cell);
    const V rebate = splat<V>(floor.cell - floor.deletion);
    V above_left = dead(), highest = highest_;
    int carried = kDead, block = first_, first = blocks_, end = 0;
    V* cells = &cells_[stored_];
    for (bool more = true; more;) {
      const V left = live_[block].h;
      const I8 loaded = load<I8>(rows + block * kRows);
      const V gain = (V)(is_profile ? loaded : scores[Index32(loaded)]) >> 8;
      const V e = max(subtract_saturated(left, open), subtract_saturated(live_[block].e, extend));
      V h = max(add_saturated(shift_up<1>(left, above_left), gain), e);
      // With the cost of extension added back, the best insertion is a running maximum.
      const V above = max(running_max(h + ramp), splat<V>(carried));
      h = max(h, subtract_saturated(above, insertion));
      h = h < least ? dead() : h;
      highest = max(highest, h);
      *cells++ = h;
      const bool lives = any(max(h, add_saturated(e, rebate)) >= least);
      live_[block] = {h, e};
      first = lives ? std::min(first, block) : first;
      end = lives ? block + 1 : end;
      carried = std::max(above[kRows - 1] - kRows * gap_extend, kDead);
      above_left = left;
      more = ++block < end_ ||
             (block < blocks_ && (left[kRows - 1] > kDead || carried - gap_open >= floor.cell));
    }
    columns_.push_back({first_, block, stored_});
    stored_ += block - first_, highest_ = highest;
    // Branches, unlike the two results, let the next column start before this one is done.
    while (first_ < std::min(first, block)) live_[first_++].e = dead();
    for (end_ = block; end_ > std::max(end, first_);) live_[--end_].e = dead();
  }

  // Whether a single cell lives, under the floor that the current column was filled with.
  bool is_narrow(Floor floor) const {
    if (first_ + 1 != end_) return false;
    const uint64_t bytes = live_bytes();
    return std::popcount(bytes) == 2 &&
           !simd::any(live_[first_].e >= simd::splat<V>(floor.deletion));
  }

  // Takes a narrow corridor along its diagonal, without the arithmetic of `advance`. It stops short
  // of a gap that could live, and of a score of `ceiling`. `floors` are those of the next columns.
  void follow_diagonal(std::span<const Floor> floors, int ceiling) {
    const int open = scoring_.gap_open + scoring_.gap_extend;
    int row = first_ * kRows + std::countr_zero(live_bytes()) / 2;
    int score = live_[first_].h[row % kRows];
    auto block = [&] {
      return lanes_ == simd::splat<V>(row % kRows) ? simd::splat<V>(score) : dead();
    };
    floors = floors.first(std::min<size_t>(floors.size(), std::max(rows_ - row, 0)));
    make_room(floors.size());
    const uint8_t* target = target_ + columns() * step_;
    for (const Floor floor : floors) {
      const int next = score + pair_score(row + 1, *target);
      if (next < floor.cell || next >= ceiling) break;
      if (next - open >= floor.cell || score - open >= floor.deletion) break;
      score = next, row++, target += step_;
      columns_.push_back({row / kRows, row / kRows + 1, stored_});
      cells_[stored_++] = block();
    }
    live_[first_] = {dead(), dead()};
    first_ = row / kRows, end_ = first_ + 1;
    live_[first_].h = block();
  }

  // Brings `best` up to date, which takes as long as a column does.
  void update_best() {
    if (const int highest = simd::largest(highest_); highest > best_) {
      best_ = highest, best_column_ = columns();
    }
  }

  // The path to the first best cell: from a score of zero if `local`, else from the first cell.
  Path trace(bool local) const {
    Path path;
    if (best_ == 0) return path;
    int row, column;  // Clang 14 cannot capture a structured binding
    std::tie(row, column) = find_best();
    path.score = best_, path.query_end = row, path.target_end = column;
    int score = best_;
    auto at_start = [&] { return local ? score == 0 : row + column == 0; };
    while (!at_start()) {
      int pairs = 0;
      for (; row > 0 && column > 0 && !at_start(); pairs++, row--, column--) {
        const int before = score - pair_score(row, target_[(column - 1) * step_]);
        if (at(row - 1, column - 1) != before && !(local && before == 0)) break;
        score = before;
      }
      path.append(kPair, pairs);
      if (!at_start()) step_over_gap(path, row, column, score);
    }
    std::reverse(path.runs.begin(), path.runs.end());
    path.query_start = row, path.target_start = column;
    return path;
  }

  bool alive() const { return first_ < end_; }
  int best() const { return best_; }
  int columns() const { return int(columns_.size()) - 1; }
  size_t cells() const { return stored_ * kRows; }

  static constexpr int kColumnsBetweenUpdates = 8;

 private:
  using V = simd::I16;
  static constexpr int kRows = simd::kLanes<V>, kDead = -32768;

  struct Block {
    V h, e;
  };
  struct Column {
    int first, end;  // its blocks
    size_t stored;
  };

  static V dead() { return simd::splat<V>(kDead); }

  int pair_score(int row, uint8_t letter) const {
    return query_.scores_at(start_ + (row - 1) * step_)[letter % kCodes];
  }

  template <int Step>
  void load_rows() {
    const Query query = query_;
    const int height = blocks_ * kRows, rows = rows_, start = start_;
    by_row_.assign(query.is_profile ? kCodes * height : height,
                   query.is_profile ? kDead : kPad << 8);
    int16_t* to = by_row_.data() + 1;
    if (!query.is_profile) {
      for (int i = 0; i < rows; i++) to[i] = query.letters[start + i * Step] << 8;
      return;
    }
    for (int b = 0; b < kCodes; b++, to += height) {
      for (int i = 0; i < rows; i++) to[i] = query.scores_at(start + i * Step)[b] * 256;
    }
  }

  template <int Step = 1>
  static V running_max(V v) {
    if constexpr (Step == kRows) {
      return v;
    } else {
      return running_max<2 * Step>(simd::max(v, simd::shift_up<Step>(v, dead())));
    }
  }

  uint64_t live_bytes() const {
    return simd::greater_bits(simd::I8{}, (simd::I8)(live_[first_].h > dead()));
  }

  void make_room(size_t blocks) {
    if (cells_.size() <= stored_ + blocks) cells_.resize(2 * (stored_ + blocks));
  }

  bool holds(int row, int column) const {
    return unsigned(row - columns_[column].first * kRows) <
           unsigned(columns_[column].end - columns_[column].first) * kRows;
  }

  int at(int row, int column) const {
    if (!holds(row, column)) return kDead;
    return cells_[columns_[column].stored + row / kRows - columns_[column].first][row % kRows];
  }

  std::pair<int, int> find_best() const {
    for (int column = std::max(best_column_ - kColumnsBetweenUpdates, 0);; column++) {
      for (int block = columns_[column].first; block < columns_[column].end; block++) {
        const V h = cells_[columns_[column].stored + block - columns_[column].first];
        if (!simd::any(h == simd::splat<V>(best_))) continue;
        int lane = 0;
        while (h[lane] != best_) lane++;
        return {block * kRows + lane, column};
      }
    }
  }

  // Only scores are stored, so a gap is found by the cell that it must have opened from.
  void step_over_gap(Path& path, int& row, int& column, int& score) const {
    auto origin = [&](int length) {
      return score + scoring_.gap_open + length * scoring_.gap_extend;
    };
    int length = 1;
    while (length <= column && holds(row, column - length) &&
           at(row, column - length) != origin(length)) {
      length++;
    }
    if (length <= column && holds(row, column - length)) {
      path.append(kDeletion, length), column -= length;
    } else {
      for (length = 1; length < row && at(row - length, column) != origin(length);) length++;
      path.append(kInsertion, length), row -= length;
    }
    score = origin(length);
  }

  Scoring scoring_;
  simd::Table32 by_target_[kCodes];
  V lanes_{}, ramp_{}, highest_{};
  Query query_{};
  // In the top byte, each row's letter; or a profile's scores, a column for each target letter.
  std::vector<int16_t> by_row_;
  std::tuple<const uint8_t*, int, int> loaded_;
  std::vector<Block> live_;  // dead outside first_ to end_
  std::vector<V> cells_;
  std::vector<Column> columns_;
  const uint8_t* target_ = nullptr;
  int64_t step_ = 1;
  int start_ = 0, rows_ = 0, blocks_ = 0, first_ = 0, end_ = 0, best_ = 0, best_column_ = 0;
  size_t stored_ = 0;
};

// The best local alignment, exactly as the full matrix would trace it, in a few cells a column.
//
// No alignment that starts at target letter j passes `bounds[j]`, which a score-only pass over the
// reversed pair yields as its column maxima; `best` is the largest of them. A cell that cannot
// reach `best` even with that gain is on no optimal path. Gives up where that leaves too many
// cells, where the score is too high, or where no path reaches it.
inline std::optional<Path> trace_within_bounds(Corridor& corridor, const Query& query,
                                               Letters target, int best,
                                               std::span<const int> bounds) {
  constexpr size_t kMostCells = 1 << 22;
  if (best > Corridor::kHighest) return std::nullopt;
  const int columns = int(target.size());
  const int first = std::ranges::find(bounds, best) - bounds.begin();
  const auto floors = std::unique_ptr<Floor[]>(new Floor[columns]);
  std::vector<int> starts{columns};  // where an optimal path may start, last first
  for (int j = columns, gain = 0, gain_in_gap = 0; j-- > first;) {
    gain_in_gap = std::max(gain, gain_in_gap - query.scoring.gap_extend);
    floors[j] = {std::max(best - gain, 1), best - gain_in_gap};
    if ((gain = bounds[j]) == best) starts.push_back(j);
  }
  corridor.begin<1>(query, 0, int(query.size()), target.data() + first);
  auto column = [&] { return first + corridor.columns(); };
  for (bool narrow = false; corridor.best() < best;) {
    if (narrow) {
      corridor.follow_diagonal({floors.get() + column(), floors.get() + starts.back()}, best);
    }
    narrow = false;
    const int stop = std::min(column() + Corridor::kColumnsBetweenUpdates, columns);
    for (int j = column(); j < stop && !narrow; j++) {
      if (j == starts.back()) corridor.open_everywhere(), starts.pop_back();
      if (!corridor.alive()) break;
      corridor.advance(floors[j]);
      narrow = corridor.is_narrow(floors[j]);
    }
    corridor.update_best();
    const bool spent = !corridor.alive() || column() == columns;
    if (corridor.cells() > kMostCells || (spent && corridor.best() < best)) return std::nullopt;
  }
  Path path = corridor.trace(true);
  path.shift(0, first);
  return path;
}

}  // namespace seedsearch
