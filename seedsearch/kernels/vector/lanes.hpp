// Full Smith-Waterman of one query against many targets, a target in each lane (Rognes 2011).
#pragma once

#include <array>
#include <utility>

#include "vector/interleave.hpp"

namespace seedsearch {

// One pass of the lanes. Their lowest value stands for zero, so saturation is the local floor.
// The matrix is filled from its last cell to its first. The maximum of column j is then the best
// score of an alignment that starts there, which is what trace_within_bounds needs.
// A byte lane that nears its top is lowered. That raises its floor, far below the best path.
template <class V>
class LaneScorer {
 public:
  static constexpr int kWidth = simd::kLanes<V>;
  static constexpr int kZero = std::numeric_limits<simd::Lane<V>>::min();
  static constexpr int kOverflow = 1 << 30;

  static bool can_hold(const Scoring& scoring) {
    return scoring.gap_open + scoring.gap_extend < -kZero;
  }

  void score(const Query query, std::span<const Letters> targets) {
    const int64_t columns = letters_.lay(targets, kColumns, sizeof(simd::Lane<V>));
    const StripGains<V, kColumns> gains(query);
    edge_.assign(query.size(), {simd::splat<V>(kZero), simd::splat<V>(kZero)});
    bounds_.resize(columns);
    epochs_.assign(1, {});
    epoch_of_strip_.resize(columns / kColumns);
    best_.fill(0);
    V highest = simd::splat<V>(kZero);
    for (int64_t j = columns - kColumns; j >= 0; j -= kColumns) {
      gains.with(letters_, j, [&](auto gain) { fill_columns(query, gain, &bounds_[j]); });
      epoch_of_strip_[j / kColumns] = epochs_.size() - 1;
      for (int c = 0; c < kColumns; c++) highest = simd::max(highest, bounds_[j + c]);
      if (kLowers && simd::any(bounds_[j] > simd::splat<V>(kZero + kHigh))) {
        note(std::exchange(highest, simd::splat<V>(kZero)));
        lower(bounds_[j]);
      }
      check_interrupts(query.size() * kColumns * kWidth);
    }
    note(highest);
  }

  // These are scores unless the lane was lowered, and then upper bounds, which are mostly reached.
  int best(int lane) const { return best_[lane]; }
  std::span<const int> bounds(int lane, size_t columns) {
    of_lane_.resize(bounds_.size());
    for (size_t strip = 0; strip * kColumns < columns; strip++) {
      const int offset = epochs_[epoch_of_strip_[strip]][lane] - kZero;
      for (size_t j = strip * kColumns; j < (strip + 1) * kColumns; j++) {
        of_lane_[j] = bounds_[j][lane] + offset;
      }
    }
    return {of_lane_.data(), columns};
  }
  bool was_lowered(int lane) const { return epochs_.back()[lane] > 0; }

 private:
  // As many columns as the registers hold, for each pass along the query.
  static constexpr int kColumns = simd::kRegisters / 8 + 1;
  static constexpr bool kLowers = sizeof(simd::Lane<V>) == 1;
  static constexpr int kHigh = 250 - 11 * kColumns, kLow = kHigh - 64;

  using Offsets = std::array<int32_t, kWidth>;

  struct Edge {
    V h, e;
  };

  void note(V highest) {
    for (int lane = 0; lane < kWidth; lane++) {
      const bool saturated = highest[lane] == -kZero - 1;
      const int score = saturated ? kOverflow : highest[lane] - kZero + epochs_.back()[lane];
      best_[lane] = std::max(best_[lane], score);
    }
  }

  void lower(V column_maxima) {
    const V low = simd::splat<V>(kZero + kLow), drop = simd::max(column_maxima, low) - low;
    Offsets offsets = epochs_.back();
    for (int lane = 0; lane < kWidth; lane++) offsets[lane] += drop[lane];
    epochs_.push_back(offsets);
    for (Edge& edge : edge_) {
      edge = {simd::subtract_saturated(edge.h, drop), simd::subtract_saturated(edge.e, drop)};
    }
  }

  template <class Gain>
  void fill_columns(const Query& query, Gain gain, V* maxima) {
    using namespace simd;
    const V open = splat<V>(query.scoring.gap_open + query.scoring.gap_extend);
    const V extend = splat<V>(query.scoring.gap_extend);
    V diagonal[kColumns], f[kColumns], best[kColumns];
    for (int c = 0; c < kColumns; c++) diagonal[c] = f[c] = best[c] = splat<V>(kZero);
    Edge* edge = edge_.data();
    for (int64_t i = query.size(); i-- > 0;) {
      V h = edge[i].h, e = edge[i].e;
#pragma GCC unroll 8
      for (int c = kColumns - 1; c >= 0; c--) {
        const V without_e = max(add_saturated(diagonal[c], gain(i, c)), f[c]);
        diagonal[c] = h;
        h = max(without_e, e);
        best[c] = max(best[c], h);
        // Two adjacent gaps score the same in either order, so none need open out of `e`.
        const V opened = subtract_saturated(without_e, open);
        e = extend_or_open(e, extend, opened);
        f[c] = extend_or_open(f[c], extend, opened);
      }
      edge[i] = {h, e};
    }
    for (int c = 0; c < kColumns; c++) maxima[c] = best[c];
  }

  Interleaved letters_;
  std::vector<Edge> edge_;
  std::vector<V> bounds_;
  std::vector<int> of_lane_;
  std::vector<Offsets> epochs_;  // what has come off each lane, after each lowering
  std::vector<uint32_t> epoch_of_strip_;
  Offsets best_;
};

}  // namespace seedsearch
