// Full Smith-Waterman of one query against many targets, a target in each lane (Rognes 2011).
#pragma once

#include "core/radix_sort.hpp"
#include "vector/corridor.hpp"
#include "vector/interleave.hpp"

namespace seedsearch {

// One pass of the lanes. Their lowest value stands for zero, so saturation is the local floor.
// The matrix is filled from its last cell to its first. The maximum of column j is then the best
// score of an alignment that starts there, which is what trace_within_bounds needs.
template <class V>
class LaneScorer {
 public:
  static constexpr int kWidth = simd::kLanes<V>;
  static constexpr int kZero = std::numeric_limits<simd::Lane<V>>::min();
  static constexpr int kOverflow = -2 * kZero - 1;

  static bool can_hold(const Scoring& scoring) {
    return scoring.gap_open + scoring.gap_extend < -kZero;
  }

  void score(const Query query, std::span<const Letters> targets) {
    int64_t columns = 0;
    for (Letters target : targets) columns = std::max<int64_t>(columns, target.size());
    columns = (columns + kColumns - 1) / kColumns * kColumns;
    letters_.reset(columns);
    for (size_t lane = 0; lane < targets.size(); lane++) {
      letters_.place((lane + 1) * kLaneBytes - 1, targets[lane], 0);  // the lane's top byte
    }
    letters_.finish();

    uint32_t used = 0;
    for (uint8_t letter : query.letters) used |= 1u << letter;
    best_ = simd::splat<V>(kZero);
    edge_.assign(query.size(), {best_, best_});
    bounds_.resize(columns);
    for (int64_t j = columns - kColumns; j >= 0; j -= kColumns) {
      simd::Index32 index[kColumns];
      for (int c = 0; c < kColumns; c++) index[c] = simd::Index32(letters_[j + c]);
      auto gain = [&](int64_t row, int c) {
        return (V)simd::Table32(query.table + row * kCodes)[index[c]] >> 8 * (kLaneBytes - 1);
      };
      if (query.is_profile) {
        fill_columns(query, gain, &bounds_[j]);
      } else {  // few rows recur, so each is looked up once
        V gains[kCodes][kColumns];
        for (uint32_t rest = used; rest; rest &= rest - 1) {
          const int row = __builtin_ctz(rest);
          for (int c = 0; c < kColumns; c++) gains[row][c] = gain(row, c);
        }
        fill_columns(
            query, [&](int64_t i, int c) { return gains[query.letters[i]][c]; }, &bounds_[j]);
      }
      for (int c = 0; c < kColumns; c++) best_ = simd::max(best_, bounds_[j + c]);
      check_interrupts(query.size() * kColumns * kWidth);
    }
  }

  int best(int lane) const { return best_[lane] - kZero; }
  int bound(int lane, int column) const { return bounds_[column][lane] - kZero; }

 private:
  // As many columns as the registers hold, for each pass along the query.
  static constexpr int kColumns = simd::kRegisters / 8 + 1;
  static constexpr int kLaneBytes = sizeof(simd::Lane<V>);

  struct Edge {
    V h, e;
  };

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
  V best_;
};

// Scores windows in 8-bit lanes, again in 16 those that overflow, and traces those that reach
// their least score. A window that lanes do not suit keeps the score kNotScored.
class LaneAligner {
 public:
  static constexpr int32_t kNotScored = -1;

  std::vector<int32_t> scores;
  PathTable paths;

  // `expected` guesses each score, to spare the 8-bit pass. Only neighbouring windows over the
  // same stretch of one query can share a pass.
  LaneAligner(const QueryScores& queries, const Sequences& targets, std::span<const Window> windows,
              std::span<const int32_t> expected, bool trace)
      : scores(windows.size(), kNotScored),
        queries_(queries),
        targets_(targets),
        windows_(windows),
        trace_(trace),
        corridor_(queries.joined.scoring) {
    for (size_t first = 0, end = 0; first < windows.size(); first = end) {
      while (end < windows.size() && same_rows(windows[first], windows[end])) end++;
      std::vector<int> narrow, wide;
      const bool few = end - first <= wide_.kWidth;
      for (size_t w = first; w < end; w++) {
        (few || expected[w] >= narrow_.kOverflow ? wide : narrow).push_back(w);
      }
      run(narrow_, narrow);
      for (int w : narrow) {
        if (scores[w] == kNotScored) wide.push_back(w);
      }
      run(wide_, wide);
    }
  }

 private:
  static constexpr int kMostColumns = 1 << 19;  // bounds the memory of a pass

  static bool same_rows(const Window& a, const Window& b) {
    return a.query == b.query && a.query_start == b.query_start && a.query_end == b.query_end;
  }
  int columns(int w) const { return windows_[w].target_end - windows_[w].target_start; }
  Query query_of(int w) const {
    return queries_[windows_[w].query].part(windows_[w].query_start, windows_[w].query_end);
  }
  Letters target_of(int w) const {
    return targets_[windows_[w].target].subspan(windows_[w].target_start, columns(w));
  }

  // A pass costs as much as its longest target, so an outlier is cheaper on the kernel that is
  // vectorised within a pair. With targets longest first, says where a pass should start.
  std::vector<bool> plan_passes(std::span<const int> members, int width) const {
    const int64_t rows = query_of(members[0]).size();
    const int64_t pass_cycles = 3 * rows + 50, alone_cycles = 10 * rows / simd::kBytes + 60;
    std::vector<int64_t> cost(members.size() + width);
    std::vector<bool> starts_pass(members.size());
    for (size_t i = members.size(); i-- > 0;) {
      const int64_t length = columns(members[i]);
      const int64_t together = pass_cycles * length + cost[i + width];
      const int64_t alone = alone_cycles * length + 20 * rows + cost[i + 1];
      starts_pass[i] = together <= alone && length <= kMostColumns;
      cost[i] = starts_pass[i] ? together : alone;
    }
    return starts_pass;
  }

  template <class Scorer>
  void run(Scorer& scorer, std::vector<int>& members) {
    if (members.empty() || !Scorer::can_hold(queries_.joined.scoring)) return;
    radix_sort(members, [&](int w) { return ~uint32_t(std::min(columns(w), kMostColumns + 1)); });
    const std::vector<bool> starts_pass = plan_passes(members, Scorer::kWidth);
    const Query query = query_of(members[0]);
    for (size_t i = 0; i < members.size();) {
      if (!starts_pass[i]) {
        i++;
        continue;
      }
      Letters lanes[Scorer::kWidth];
      const size_t count = std::min<size_t>(Scorer::kWidth, members.size() - i);
      for (size_t lane = 0; lane < count; lane++) lanes[lane] = target_of(members[i + lane]);
      scorer.score(query, {lanes, count});
      for (size_t lane = 0; lane < count; lane++) collect(scorer, lane, members[i++]);
    }
  }

  template <class Scorer>
  void collect(const Scorer& scorer, int lane, int w) {
    const Window& window = windows_[w];
    const int best = scorer.best(lane);
    if (best == Scorer::kOverflow) return;
    if (trace_ && best >= std::max(window.least_score, 1)) {
      std::optional<Path> path =
          trace_within_bounds(corridor_, query_of(w), target_of(w), best,
                              [&](int column) { return scorer.bound(lane, column); });
      if (!path) return;
      path->shift(window.query_start, window.target_start);
      paths.add(*path, window.query, queries_[window.query], window.target,
                targets_[window.target]);
    }
    scores[w] = best;
  }

  QueryScores queries_;
  Sequences targets_;
  std::span<const Window> windows_;
  bool trace_;
  LaneScorer<simd::I8> narrow_;
  LaneScorer<simd::I16> wide_;
  Corridor corridor_;
};

}  // namespace seedsearch
