// Smith-Waterman with traceback over only those cells that can still matter.
#pragma once

#include <bit>
#include <optional>
#include <tuple>
#include <utility>

#include "core/path.hpp"
#include "simd/vector.hpp"

namespace seedsearch {

// What a cell must score to live on, and what it must within an insertion, which has paid to open.
struct Floor {
  int cell, insertion;
};

// Fills a matrix a query row at a time, in blocks of columns, and forgets the cells under a floor
// that the caller sets for each row. Rows and columns count the letters consumed. One object
// serves many pairs. Scores have 16 bits: they must stay under kHighest, with pipeline/plan.py's
// limits on gap costs.
class Corridor {
 public:
  static constexpr int kHighest = 16000;
  static constexpr int kRowsBetweenUpdates = 8;

  explicit Corridor(const Scoring& scoring) : scoring_(scoring) {
    for (int lane = 0; lane < kWidth; lane++) lanes_[lane] = lane;
    ramp_ = lanes_ * simd::splat<V>(scoring.gap_extend);
  }

  // Rows are read from `start` on, and columns from `target` on, so a Step of -1 walks backwards.
  template <int Step>
  void begin(const Query& query, int start, const uint8_t* target, int columns) {
    query_ = query, start_ = start, step_ = Step;
    columns_ = columns, blocks_ = columns / kWidth + 1;
    letters_.assign(blocks_ * kWidth, kPad << 8);
    int16_t* letters = letters_.data() + 1;
    for (int j = 0; j < columns; j++) letters[j] = target[j * Step] % kCodes << 8;
    for (int block = first_; block < end_; block++) live_[block] = {dead(), dead()};
    if (int(live_.size()) < blocks_) live_.resize(blocks_, {dead(), dead()});
    first_ = end_ = best_ = first_best_row_ = last_best_row_ = rows_ = stored_ = 0;
    highest_ = dead();
    make_room(1, 0);
    lines_[0] = {0, 0, 0};
  }

  // Paths may start from any column of the current row.
  void open_everywhere() {
    first_ = 0, end_ = blocks_;
    for (int block = 0; block < end_; block++) live_[block].h = simd::max(live_[block].h, V{});
  }

  // Paths start from the first cell.
  void open_corner(int floor) {
    make_room(0, blocks_ * kWidth);
    for (int column = 0; column < blocks_ * kWidth; column++) {
      const int score = column ? -scoring_.gap_open - column * scoring_.gap_extend : 0;
      if (score < floor) break;
      live_[column / kWidth].h[column % kWidth] = cells_[stored_++] = score;
      end_ = column / kWidth + 1;
    }
    lines_[0].end = stored_;
  }

  // Fills the next row.
  [[gnu::always_inline]] void advance(Floor floor) {
    using namespace simd;
    make_room(1, blocks_ * kWidth);
    const Table32 scores(query_.scores_at(start_ + rows_ * step_));
    const int gap_open = scoring_.gap_open, gap_extend = scoring_.gap_extend;
    const V open = splat<V>(gap_open + gap_extend), extend = splat<V>(gap_extend);
    const V ramp = ramp_, deletion = ramp + splat<V>(gap_open), least = splat<V>(floor.cell);
    const V rebate = splat<V>(floor.cell - floor.insertion);
    V above_left = dead(), highest = highest_;
    int carried = kDead, block = first_, first = blocks_, end = 0;
    const int16_t* const letters = letters_.data();
    int16_t* cells = &cells_[stored_];
    Block* const live = live_.data();
    for (bool more = true; more;) {
      const V above = live[block].h;
      const V gain = (V)scores[Index32(load<I8>(letters + block * kWidth))] >> 8;
      const V f = max(subtract_saturated(above, open), subtract_saturated(live[block].f, extend));
      V h = max(add_saturated(shift_up<1>(above, above_left), gain), f);
      carried -= kWidth * gap_extend;
      // Most blocks of a wide row have no cell that could open a deletion.
      if (end_ - first_ < 3 || carried - gap_open >= floor.cell ||
          any(subtract_saturated(h, open) >= least)) {
        // With the cost of extension added back, the best deletion is a running maximum.
        const V own = running_max(h + ramp);
        carried = std::max(carried, kDead);
        h = max(h, subtract_saturated(max(own, splat<V>(carried)), deletion));
        carried = std::max<int>(own[kWidth - 1], carried);
      }
      h = h < least ? dead() : h;
      highest = max(highest, h);
      *reinterpret_cast<Unaligned*>(cells) = h, cells += kWidth;
      const bool lives = any(max(h, add_saturated(f, rebate)) >= least);
      live[block] = {h, f};
      first = std::min(first, lives ? block : blocks_), end = std::max(end, lives * (block + 1));
      above_left = above;
      more = ++block < end_ ||
             (block < blocks_ && (above[kWidth - 1] > kDead ||
                                  carried - kWidth * gap_extend - gap_open >= floor.cell));
    }
    lines_[++rows_] = {first_ * kWidth, block * kWidth, stored_};
    stored_ += (block - first_) * kWidth, highest_ = highest;
    // Branches, unlike the two results, let the next row start before this one is done.
    while (first_ < std::min(first, block)) live[first_++].f = dead();
    for (end_ = block; end_ > std::max(end, first_);) live[--end_].f = dead();
  }

  // Whether a single cell lives, under the floor that the current row was filled with.
  bool is_narrow(Floor floor) const {
    if (first_ + 1 != end_) return false;
    return std::popcount(live_bytes()) == 2 &&
           !simd::any(live_[first_].f >= simd::splat<V>(floor.insertion));
  }

  // Takes a narrow corridor along its diagonal, without the arithmetic of `advance`. It stops short
  // of a gap that could live, and of a score of `ceiling`. `floors` are those of the next rows.
  void follow_diagonal(std::span<const Floor> floors, int ceiling) {
    const int open = scoring_.gap_open + scoring_.gap_extend;
    int column = first_ * kWidth + std::countr_zero(live_bytes()) / 2;
    int score = live_[first_].h[column % kWidth], row = rows_, stored = stored_;
    floors = floors.first(std::min<size_t>(floors.size(), std::max(columns_ - column, 0)));
    make_room(floors.size(), floors.size());
    for (const Floor floor : floors) {
      const int next = score + pair_score(row + 1, column + 1);
      if (next < floor.cell || next >= ceiling) break;
      if (next - open >= floor.cell || score - open >= floor.insertion) break;
      score = next, column++;
      lines_[++row] = {column, column + 1, stored};
      cells_[stored++] = score;
    }
    rows_ = row, stored_ = stored;
    live_[first_] = {dead(), dead()};
    first_ = column / kWidth, end_ = first_ + 1;
    live_[first_].h = lanes_ == simd::splat<V>(column % kWidth) ? simd::splat<V>(score) : dead();
  }

  // Brings `best` up to date, which takes as long as a row does.
  void update_best() {
    const int highest = simd::largest(std::exchange(highest_, dead()));
    if (highest > best_) best_ = highest, first_best_row_ = rows_ - kRowsBetweenUpdates;
    if (highest == best_) last_best_row_ = rows_;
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
        const int before = score - pair_score(row, column);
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
  int rows() const { return rows_; }
  size_t cells() const { return stored_; }

 private:
  using V = simd::I16;
  typedef int16_t Unaligned __attribute__((vector_size(simd::kBytes), aligned(2)));
  static constexpr int kWidth = simd::kLanes<V>, kDead = -32768;

  struct Block {
    V h, f;
  };
  // The columns that are kept of a row, and their place among the cells.
  struct Line {
    int first, end, stored;
  };

  static V dead() { return simd::splat<V>(kDead); }

  int pair_score(int row, int column) const {
    return query_.scores_at(start_ + (row - 1) * step_)[letters_[column] >> 8];
  }

  template <int Step = 1>
  static V running_max(V v) {
    if constexpr (Step == kWidth) {
      return v;
    } else {
      return running_max<2 * Step>(simd::max(v, simd::shift_up<Step>(v, dead())));
    }
  }

  uint64_t live_bytes() const {
    return simd::greater_bits(simd::I8{}, (simd::I8)(live_[first_].h > dead()));
  }

  void make_room(size_t rows, size_t cells) {
    if (lines_.size() <= rows_ + rows) lines_.resize(2 * (rows_ + rows) + 1);
    if (cells_.size() <= stored_ + cells) cells_.resize(2 * (stored_ + cells) + 1);
  }

  bool holds(int row, int column) const {
    return unsigned(column - lines_[row].first) < unsigned(lines_[row].end - lines_[row].first);
  }

  int at(int row, int column) const {
    return holds(row, column) ? cells_[lines_[row].stored + column - lines_[row].first] : kDead;
  }

  std::pair<int, int> find_best() const {
    std::pair<int, int> first{0, INT32_MAX};
    for (int row = std::max(first_best_row_, 0); row <= last_best_row_; row++) {
      const Line line = lines_[row];
      if ((line.end - line.first) % kWidth) continue;  // only `advance` reaches the best
      for (int column = line.first; column < std::min(line.end, first.second); column += kWidth) {
        const V h = simd::load<V>(&cells_[line.stored + column - line.first]);
        const uint64_t bytes =
            simd::greater_bits(simd::I8{}, (simd::I8)(h == simd::splat<V>(best_)));
        const int found = column + std::countr_zero(bytes) / 2;
        if (bytes && found < first.second) first = {row, found};
      }
    }
    return first;
  }

  // Only scores are stored, so a gap is found by the cell that it must have opened from.
  void step_over_gap(Path& path, int& row, int& column, int& score) const {
    auto origin = [&](int length) {
      return score + scoring_.gap_open + length * scoring_.gap_extend;
    };
    int length = 1;
    while (holds(row, column - length) && at(row, column - length) != origin(length)) length++;
    if (holds(row, column - length)) {
      path.append(kDeletion, length), column -= length;
    } else {
      for (length = 1; length < row && at(row - length, column) != origin(length);) length++;
      path.append(kInsertion, length), row -= length;
    }
    score = origin(length);
  }

  Scoring scoring_;
  V lanes_{}, ramp_{}, highest_{};
  Query query_{};
  std::vector<int16_t> letters_;  // each column's, in the top byte
  std::vector<Block> live_;       // dead outside first_ to end_
  std::vector<int16_t> cells_;
  std::vector<Line> lines_;
  int start_ = 0, step_ = 1, rows_ = 0, columns_ = 0, blocks_ = 0, first_ = 0, end_ = 0;
  int stored_ = 0, best_ = 0, first_best_row_ = 0, last_best_row_ = 0;
};

// Finds the best local alignment, exactly as the full matrix would trace it, in a few cells a row.
class BoundedTracer {
 public:
  explicit BoundedTracer(const Scoring& scoring) : corridor_(scoring) {}

  // No alignment that starts at query letter i passes `bounds[i]`, which a score-only pass over the
  // reversed pair yields as its row maxima; `best` is the largest of them. A cell that cannot reach
  // `best` even with that gain is on no optimal path. Gives up where that leaves too many cells,
  // where the score is too high, or where no path reaches it.
  std::optional<Path> trace(const Query& query, Letters target, int best,
                            std::span<const int> bounds) {
    if (best > Corridor::kHighest) return std::nullopt;
    const int rows = int(query.size());
    floors_.resize(rows), starts_.assign(1, rows);
    for (int i = rows, gain = 0, gain_in_gap = 0; i-- > 0;) {
      gain_in_gap = std::max(gain, gain_in_gap - query.scoring.gap_extend);
      floors_[i] = {std::max(best - gain, 1), best - gain_in_gap};
      if ((gain = bounds[i]) == best) starts_.push_back(i);
    }
    std::optional<Path> first;
    while (starts_.size() > 1) {
      const int start = starts_.back();
      if (!fill_from(start, query, target, best)) return std::nullopt;
      if (corridor_.best() < best) continue;
      Path path = corridor_.trace(true);
      path.shift(start, 0);
      if (!first || path.target_end < first->target_end) first = std::move(path);
    }
    return first;
  }

 private:
  static constexpr size_t kMostCells = 1 << 22;

  // Goes on until no cell lives, since a later row may reach the best in an earlier column.
  bool fill_from(int start, const Query& query, Letters target, int best) {
    corridor_.begin<1>(query, start, target.data(), int(target.size()));
    const int rows = int(query.size());
    auto row = [&] { return start + corridor_.rows(); };
    bool narrow = false;
    do {
      if (std::exchange(narrow, false)) {
        corridor_.follow_diagonal({floors_.data() + row(), floors_.data() + starts_.back()}, best);
      }
      const int stop = std::min(row() + Corridor::kRowsBetweenUpdates, rows);
      for (int i = row(); i < stop && !narrow; i++) {
        if (i == starts_.back()) corridor_.open_everywhere(), starts_.pop_back();
        if (!corridor_.alive()) break;
        corridor_.advance(floors_[i]);
        narrow = corridor_.is_narrow(floors_[i]);
      }
      corridor_.update_best();
      if (corridor_.cells() > kMostCells) return false;
    } while (corridor_.alive() && row() < rows);
    return true;
  }

  Corridor corridor_;
  std::vector<Floor> floors_;
  std::vector<int> starts_;  // the rows where an optimal path may start, last first
};

}  // namespace seedsearch
