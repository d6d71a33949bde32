// An upper bound on the Smith-Waterman score, a target in each byte lane, whatever the score.
#pragma once

#include "core/radix_sort.hpp"
#include "vector/interleave.hpp"

namespace seedsearch {

// One pass of the lanes, under a laxer model than the real one, which takes 5.5 operations a cell
// in place of 9 and is seldom more than a few points above it:
//
// - One gap state serves both directions, so a gap may turn a corner for nothing.
// - A gap pays for two letters on every second antidiagonal, and opens for one letter less.
// - That state is a running maximum that fades slowly, so the last column of a strip tells the
// best.
// - A lane that nears the top of a byte is lowered, which raises its floor.
class LaneBounder {
 public:
  static constexpr int kWidth = simd::kBytes;
  static constexpr int kOverflow = 1 << 30;

  // Dear extension would make the bound too loose to be of use.
  static bool can_hold(const Scoring& scoring) {
    return scoring.gap_open >= scoring.gap_extend && scoring.gap_open < 128 &&
           scoring.gap_extend <= 4;
  }

  // Stops early once no lane can reach its `wanted` score.
  void score(const Query query, std::span<const Letters> targets, std::span<const int> wanted) {
    using namespace simd;
    const int64_t columns = letters_.lay(targets, kColumns);
    const int fading = kColumns * query.scoring.gap_extend;
    const StripGains<kColumns> gains(query);
    best_ = splat<I8>(kZero);
    edge_.assign(query.size(), {best_, best_});
    std::fill(std::begin(lowered_), std::end(lowered_), 0);
    // Giving up pays only where much is wanted of a long pass.
    const bool may_stop = *std::ranges::min_element(wanted) > kHigh;
    const Table32 most_gain = may_stop ? count_gains_left(query, columns) : Table32();
    for (int64_t j = 0; j < columns; j += kColumns) {
      const I8 last_column =
          gains.with(letters_, j, [&](auto gain) { return fill(query.scoring, edge_, gain); });
      best_ = max(best_, last_column);
      if (may_stop) {
        add_gains(most_gain, j, -1);
        if (j % (4 * kColumns) == 0 && give_up(last_column, wanted, fading)) break;
      }
      if (any(best_ > splat<I8>(kZero + kHigh))) lower(fading);
      check_interrupts(query.size() * kColumns * kWidth);
    }
    if (any(best_ > splat<I8>(kZero + kHigh))) lower(fading);
    for (int& lowered : lowered_) lowered += fading;
  }

  // Bounds every pair of some short queries and the targets `first` to `end`, a row for each query.
  // Laying targets out costs more than a short query's cells, so all the queries share that work.
  // A score near the top of a byte, and a target longer than `longest`, give kOverflow.
  std::vector<int32_t> score_every_pair(const QueryScores& queries, std::span<const int32_t> chosen,
                                        const Sequences& targets, int first, int end, int longest) {
    using namespace simd;
    const Scoring& scoring = queries.joined.scoring;
    std::vector<int32_t> bounds(chosen.size() * (end - first), kOverflow);
    if (!can_hold(scoring)) return bounds;
    std::vector<int> order;
    for (int target = first; target < end; target++) {
      if (targets.length(target) <= longest) order.push_back(target);
    }
    radix_sort(order, [&](int target) { return uint32_t(targets.length(target)); });
    size_t rows = 0;
    for (int query : chosen) rows += queries.sequences.length(query);
    const StripGains<kColumns> gains(queries, chosen);
    const int fading = kColumns * scoring.gap_extend;
    const I8 zero = splat<I8>(kZero);
    std::vector<I8> best;
    for (size_t done = 0; done < order.size(); done += kWidth) {
      const size_t count = std::min<size_t>(kWidth, order.size() - done);
      Letters lanes[kWidth];
      for (size_t lane = 0; lane < count; lane++) lanes[lane] = targets[order[done + lane]];
      const int64_t columns = letters_.lay({lanes, count}, kColumns);
      edge_.assign(rows, {zero, zero}), best.assign(chosen.size(), zero);
      for (int64_t j = 0; j < columns; j += kColumns) {
        gains.with(letters_, j, [&](auto gain) {
          Edge* edge = edge_.data();
          for (size_t k = 0; k < chosen.size(); k++) {
            const int64_t start = queries.sequences.starts[chosen[k]];
            const size_t size = queries.sequences.length(chosen[k]);
            auto own = [gain, start](int64_t i, int c) { return gain(start + i, c); };
            best[k] = max(best[k], fill(scoring, {edge, size}, own));
            edge += size;
          }
        });
      }
      for (size_t k = 0; k < chosen.size(); k++) {
        for (size_t lane = 0; lane < count; lane++) {
          const int bound = best[k][lane] + fading;
          if (bound < 127) bounds[k * (end - first) + order[done + lane] - first] = bound - kZero;
        }
      }
      check_interrupts(rows * columns * kWidth);
    }
    return bounds;
  }

  int best(int lane) const { return std::min(best_[lane] - kZero + lowered_[lane], kOverflow); }

 private:
  static constexpr int kColumns = simd::kRegisters == 32 ? 8 : 4;
  static constexpr int kZero = -128, kHigh = 160, kLow = 64;

  struct Edge {
    simd::I8 h, gap;
  };

  // Sums what each target's letters can gain at most, and returns that for each letter.
  simd::Table32 count_gains_left(const Query& query, int64_t columns) {
    int8_t most[kCodes] = {};
    for (int64_t i = 0; i < query.size(); i++) {
      const int8_t* scores = query.scores_at(i);
      for (int letter = 0; letter < kCodes; letter++)
        most[letter] = std::max(most[letter], scores[letter]);
    }
    const simd::Table32 most_gain(most);
    std::fill(std::begin(gains_left_), std::end(gains_left_), 0);
    for (int64_t j = 0; j < columns; j += kColumns) add_gains(most_gain, j, 1);
    return most_gain;
  }

  void add_gains(const simd::Table32& most_gain, int64_t strip, int sign) {
    for (int c = 0; c < kColumns; c++) {
      const simd::I8 gains = most_gain[simd::Index32(letters_[strip + c])];
      for (int lane = 0; lane < kWidth; lane++) gains_left_[lane] += sign * gains[lane];
    }
  }

  // If so, all that the rest of its target could add is counted in for each lane.
  bool give_up(simd::I8 last_column, std::span<const int> wanted, int fading) {
    auto most = [&](int lane) { return last_column[lane] + gains_left_[lane]; };
    for (size_t lane = 0; lane < wanted.size(); lane++) {
      if (most(lane) - kZero + lowered_[lane] + fading >= wanted[lane]) return false;
    }
    for (int lane = 0; lane < kWidth; lane++)
      lowered_[lane] += std::max(most(lane) - best_[lane], 0);
    return true;
  }

  void lower(int fading) {
    using namespace simd;
    const I8 low = splat<I8>(kZero + kLow);
    const I8 drop = subtract_saturated(max(best_, low), low);
    for (int lane = 0; lane < kWidth; lane++) {
      const bool saturated = best_[lane] + fading >= 127;
      lowered_[lane] = saturated ? kOverflow : std::min(lowered_[lane] + drop[lane], kOverflow);
    }
    best_ -= drop;
    for (Edge& edge : edge_) {
      edge = {subtract_saturated(edge.h, drop), subtract_saturated(edge.gap, drop)};
    }
  }

  template <class Gain>
  static simd::I8 fill(const Scoring& scoring, std::span<Edge> rows, Gain gain) {
    using namespace simd;
    const I8 open = splat<I8>(scoring.gap_open - scoring.gap_extend);
    const I8 extend = splat<I8>(2 * scoring.gap_extend);
    I8 diagonal[kColumns], above[kColumns], best = splat<I8>(kZero);
    for (int c = 0; c < kColumns; c++) diagonal[c] = above[c] = best;
    Edge* edge = rows.data();
    auto fill_row = [&](int64_t i, int parity) __attribute__((always_inline)) {
      I8 h = edge[i].h, gap = edge[i].gap;
#pragma GCC unroll 8
      for (int c = 0; c < kColumns; c++) {
        const I8 paired = add_saturated(diagonal[c], gain(i, c));
        diagonal[c] = h;
        gap = max(gap, max(above[c], paired));
        h = max(paired, subtract_saturated(gap, open));
        if ((c + parity) % 2) gap = subtract_saturated(gap, extend);
        above[c] = gap;
      }
      edge[i] = {h, gap};
      best = max(best, gap);
    };
    const int64_t count = rows.size();
    for (int64_t i = 0; i + 1 < count; i += 2) fill_row(i, 0), fill_row(i + 1, 1);
    if (count % 2) fill_row(count - 1, 0);
    return best;
  }

  Interleaved letters_;
  std::vector<Edge> edge_;
  simd::I8 best_;
  int lowered_[kWidth], gains_left_[kWidth];
};

}  // namespace seedsearch
