// Full Smith-Waterman of one query against many targets, which are cut in pieces to fill the lanes.
//
// This is Farrar's (2007) striping over the targets laid end to end. Deletions that cross lanes are
// found by one prefix scan a row (Daily 2016), and applied as the next row reads it.
#pragma once

#include <array>
#include <bit>
#include <utility>

#include "vector/interleave.hpp"

namespace seedsearch {

// One pass of the lanes. Their lowest value stands for zero, so saturation is the local floor.
// The matrix is filled from its last cell to its first. The maximum of row i is then the best
// score of an alignment that starts there, which is what BoundedTracer needs.
// A target that nears the top of a byte is lowered. That raises its floor, far below the best path.
template <class V>
class LaneScorer {
 public:
  static constexpr int kWidth = simd::kLanes<V>;
  static constexpr int kOverflow = 1 << 30;

  static bool can_hold(const Scoring& scoring) {
    return scoring.gap_open + 2 * scoring.gap_extend < -kZero;
  }

  // There are at most kWidth targets, and none is empty.
  void score(const Query query, std::span<const Letters> targets) {
    lay(targets, query.scoring);
    if (!query.is_profile) look_up_gains(query);
    barred_.clear();
    fill(query);
  }

  // Keeps the next `fill` from using an alignment's pairs of letters.
  void bar(int target, const Path& path) {
    barred_.resize(maxima_.size() * targets_, -1);
    int row = path.query_start, column = path.target_start;
    for (const CigarRun run : path.runs) {
      for (int k = 0; run.operation == kPair && k < int(run.length); k++) {
        const uint32_t at = column + k, piece = at / uint32_t(columns_);
        barred_[(row + k) * targets_ + target] =
            (at - piece * columns_) * kWidth + ends_[target] - 1 - piece;
      }
      if (run.operation != kDeletion) row += run.length;
      if (run.operation != kInsertion) column += run.length;
    }
  }

  // Scores the same targets again.
  void fill(const Query query) {
    using namespace simd;
    const V zero = splat<V>(kZero);
    cells_.assign(columns_, {zero, zero});
    maxima_.resize(query.size());
    epochs_.assign(1, {query.size(), {}});
    entering_ = corner_ = zero;
    const int bars = barred_.empty() ? 0 : targets_;
    for (int64_t i = query.size(); i-- > 0;) {
      if (query.is_profile) look_up_gains(query.scores_at(i), gains_.data());
      V* const gains = &gains_[query.is_profile ? 0 : query.letters[i] * columns_];
      Lane<V> others[kWidth];
      auto swap_barred = [&] {
        for (int k = 0; k < bars; k++) {
          const int at = barred_[i * bars + k];
          if (at >= 0) std::swap(reinterpret_cast<Lane<V>*>(gains)[at], others[k]);
        }
      };
      std::fill_n(others, kWidth, kZero);
      swap_barred();
      maxima_[i] = along_targets(fill_row(query.scoring, gains), [](V v, int) { return v; });
      swap_barred();
      if (kLowers && any(maxima_[i] > splat<V>(kZero + kHigh))) lower(i);
      if (i % 256 == 0) check_interrupts(256 * columns_ * kWidth);
    }
  }

  // The row maxima of a target, and the largest. These are scores unless it was lowered, and then
  // upper bounds, which are mostly reached.
  std::pair<std::span<const int>, int> bounds(int target) {
    const int lane = ends_[target] - 1;
    bounds_.resize(maxima_.size());
    int best = 0, highest = kZero;
    int64_t i = 0;
    for (auto epoch = epochs_.rbegin(); epoch != epochs_.rend(); ++epoch) {
      const int offset = epoch->offsets[target] - kZero;
      for (const int64_t end = epoch->end_row; i < end; i++) {
        const int value = maxima_[i][lane];
        highest = std::max(highest, value), best = std::max(best, bounds_[i] = value + offset);
      }
    }
    return {bounds_, highest == kTop ? kOverflow : best};
  }
  bool was_lowered(int target) const { return epochs_.back().offsets[target] > 0; }

 private:
  static constexpr int kZero = std::numeric_limits<simd::Lane<V>>::min(), kTop = -kZero - 1;
  static constexpr bool kLowers = sizeof(simd::Lane<V>) == 1;
  static constexpr int kHigh = 240, kLow = 200;

  struct Cell {
    V h, f;
  };

  // What has come off each target in the rows before `end_row`.
  struct Epoch {
    int64_t end_row;
    std::array<int32_t, kWidth> offsets;
  };

  // The cost of a gap over so many columns, which may take two subtractions.
  struct Decay {
    V first, rest;

    Decay() = default;
    Decay(int64_t columns, const Scoring& scoring) {
      const int64_t cost = columns * scoring.gap_extend;
      first = simd::splat<V>(std::min<int64_t>(cost, -kZero) * -1);
      rest = simd::splat<V>(std::clamp<int64_t>(cost + kZero, 0, -kZero) * -1);
    }
    V operator()(V v) const { return simd::add_saturated(simd::add_saturated(v, first), rest); }
  };

  // A target's first piece is in the last of its lanes, since the fill goes backwards.
  void lay(std::span<const Letters> targets, const Scoring& scoring) {
    auto lanes_for = [&](int64_t columns) {
      int64_t lanes = 0;
      for (Letters target : targets) lanes += (uint32_t(target.size()) - 1) / uint32_t(columns) + 1;
      return lanes;
    };
    int64_t total = 0, longest = 0;
    for (Letters target : targets)
      total += target.size(), longest = std::max<int64_t>(longest, target.size());
    int64_t too_few = (total - 1) / kWidth / 2, enough = (longest + 1) / 2;  // pairs of columns
    while (enough - too_few > 1) {
      const int64_t middle = (too_few + enough) / 2;
      (lanes_for(2 * middle) <= kWidth ? enough : too_few) = middle;
    }
    columns_ = 2 * enough;

    letters_.reset(columns_);
    V places{};  // of each lane among its target's
    int lane = 0;
    for (size_t k = 0; k < targets.size(); k++) {
      const int64_t size = targets[k].size();
      for (int64_t at = (size - 1) / columns_ * columns_, place = 0; at >= 0; at -= columns_) {
        letters_.place((lane + 1) * sizeof(simd::Lane<V>) - 1,
                       targets[k].subspan(at, std::min(columns_, size - at)), 0);
        places[lane++] = place++;
      }
      ends_[k] = lane;
    }
    letters_.finish();
    index_.resize(columns_);
    for (int64_t j = 0; j < columns_; j++) index_[j] = simd::Index32(letters_[j]);
    targets_ = targets.size();
    steps_ = std::bit_width(uint64_t(longest - 1) / columns_);
    for (int step = 0; step < std::max(steps_, 1); step++) {
      caps_[step] =
          places >= simd::splat<V>(1 << step) ? simd::splat<V>(kTop) : simd::splat<V>(kZero);
      decays_[step] = Decay(columns_ << step, scoring);
    }
    to_last_ = Decay(columns_ - 1, scoring);
    gains_.resize(std::max<size_t>(gains_.size(), kCodes * columns_));
  }

  void look_up_gains(const int8_t* scores, V* gains) const {
    const simd::Table32 table(scores);
    const simd::Index32* const index = index_.data();
    for (int64_t j = 0, columns = columns_; j < columns; j++)
      gains[j] = (V)table[index[j]] >> 8 * (sizeof(simd::Lane<V>) - 1);
  }

  // Few rows recur, so each is looked up once.
  void look_up_gains(const Query& query) {
    uint32_t used = 0;
    for (uint8_t letter : query.letters) used |= 1u << letter;
    for (; used; used &= used - 1) {
      const int letter = std::countr_zero(used);
      look_up_gains(query.table + letter * kCodes, &gains_[letter * columns_]);
    }
  }

  // Each lane's value from 2^Step lanes before it, if that is of the same target.
  template <int Step>
  V from_before(V v) const {
    return simd::min(simd::shift_up<1 << Step>(v, v), caps_[Step]);
  }

  // A running maximum over each target's lanes, of values that fade with the distance.
  template <int Step = 0, class Fade>
  [[gnu::always_inline]] V along_targets(V v, Fade fade) const {
    if constexpr (1 << Step < kWidth) {
      if (Step < steps_)
        return along_targets<Step + 1>(simd::max(v, fade(from_before<Step>(v), Step)), fade);
    }
    return v;
  }

  // Returns each lane's maximum.
  [[gnu::always_inline]] V fill_row(const Scoring& scoring, const V* gains) {
    using namespace simd;
    const V open = splat<V>(scoring.gap_open + scoring.gap_extend);
    const V extend = splat<V>(scoring.gap_extend), twice = extend + extend;
    Cell* const cells = cells_.data();
    V entering = entering_, e = splat<V>(kZero), best = e, diagonal = corner_;
    auto fill = [&](int64_t j, V e) __attribute__((always_inline)) {
      const V f = cells[j].f, h = max(add_saturated(diagonal, gains[j]), f);
      diagonal = max(cells[j].h, entering);
      entering = subtract_saturated(entering, extend);
      best = max(best, h);
      // Two adjacent gaps score the same in either order, so none need open out of `e`.
      const V opened = subtract_saturated(h, open);
      cells[j] = {max(h, e), max(subtract_saturated(f, extend), opened)};
      return opened;
    };
    // `e` steps over two columns at once, which halves the chain of dependent instructions.
    for (int64_t j = columns_; j > 0; j -= 2) {
      const V first = fill(j - 1, e);
      const V second = fill(j - 2, max(subtract_saturated(e, extend), first));
      e = max(subtract_saturated(e, twice), max(subtract_saturated(first, extend), second));
    }
    entering_ = along_targets(from_before<0>(e), [&](V v, int step) { return decays_[step](v); });
    corner_ = from_before<0>(max(cells[0].h, to_last_(entering_)));
    return best;
  }

  void lower(int64_t row) {
    Epoch epoch{row, epochs_.back().offsets};
    V drop{};
    for (int k = 0, lane = 0; k < targets_; k++) {
      const int excess = std::max(maxima_[row][ends_[k] - 1] - kZero - kLow, 0);
      for (epoch.offsets[k] += excess; lane < ends_[k]; lane++) drop[lane] = excess;
    }
    epochs_.push_back(epoch);
    auto lowered = [drop](V v) { return simd::subtract_saturated(v, drop); };
    for (Cell& cell : cells_) cell = {lowered(cell.h), lowered(cell.f)};
    entering_ = lowered(entering_), corner_ = lowered(corner_);
  }

  int64_t columns_ = 0;  // of a lane
  int targets_ = 0, steps_ = 0;
  int ends_[kWidth];  // of each target's lanes
  V caps_[6], entering_, corner_;
  Decay decays_[6], to_last_;
  Interleaved letters_;
  std::vector<simd::Index32> index_;
  std::vector<V> gains_, maxima_;
  std::vector<Cell> cells_;
  std::vector<Epoch> epochs_;
  std::vector<int> barred_;  // for each row and target, a place among the gains or -1
  std::vector<int> bounds_;
};

}  // namespace seedsearch
