// Banded Smith-Waterman round many anchors of one query at once, an anchor in each byte lane.
#pragma once

#include "core/query.hpp"
#include "core/records.hpp"
#include "vector/interleave.hpp"

namespace seedsearch {

// Scores bands. One is `width` diagonals wide and takes in `reach` target letters
// on each side of its anchor. Scores stop at 255, unless lanes are `lowered` as they near that,
// which may make a score too high.
class BandScorer {
 public:
  BandScorer(const QueryScores& queries, const Sequences& targets, int width, int reach,
             bool lowered)
      : queries_(queries),
        targets_(targets),
        open_(std::min(queries.joined.scoring.gap_open + queries.joined.scoring.gap_extend, 127)),
        extend_(std::min(queries.joined.scoring.gap_extend, 127)),
        width_(width),
        reach_(reach),
        lowers_(lowered) {}

  // Quickest with anchors in order of query and position, so that a pass wastes few rows.
  std::vector<int32_t> score(std::span<const Anchor> anchors) {
    std::vector<int32_t> scores;
    auto follows = [&](const Anchor& a, const Anchor& b) {
      const int distance = b.query_position - a.query_position;
      return a.query == b.query && distance >= 0 && distance <= 2 * reach_ + width_;
    };
    for (size_t first = 0, end = 0; first < anchors.size(); first = end) {
      for (end++; end < anchors.size() && end - first < simd::kBytes; end++) {
        if (!follows(anchors[end - 1], anchors[end])) break;
      }
      for (size_t a = end; a < std::min(end + simd::kBytes, anchors.size()); a++) {
        prefetch_band(anchors[a]);
      }
      const simd::I8 best = score_lanes(anchors.subspan(first, end - first));
      for (size_t lane = 0; lane < end - first; lane++)
        scores.push_back(best[lane] - kZero + lowered_[lane]);
    }
    return scores;
  }

 private:
  static constexpr int kZero = -128, kHigh = 160, kLow = 100;

  struct Diagonal {
    simd::I8 h, f;
  };

  void prefetch_band(const Anchor& anchor) const {
    const uint8_t* at = targets_[anchor.target].data() + anchor.target_position;
    for (int offset = -128; offset <= 128; offset += 64) prefetch(at + offset);
  }

  simd::I8 score_lanes(std::span<const Anchor> anchors) {
    const Query query = queries_[anchors[0].query];
    const int64_t half = width_ / 2;
    int64_t first_row = query.size(), end_row = 0;
    for (const Anchor& anchor : anchors) {
      const int64_t before = std::min(anchor.target_position, reach_);
      const int64_t after =
          std::min(targets_.length(anchor.target) - anchor.target_position, reach_);
      first_row = std::min(first_row, anchor.query_position - before - half);
      end_row = std::max(end_row, anchor.query_position + after + half);
    }
    first_row = std::max<int64_t>(first_row, 0), end_row = std::min(end_row, query.size());
    const int64_t columns = end_row - first_row + width_;
    letters_.reset(columns);
    for (size_t lane = 0; lane < anchors.size(); lane++) {
      const Anchor& anchor = anchors[lane];
      const Letters target = targets_[anchor.target];
      const int64_t centre = anchor.target_position;
      const int64_t origin = centre - (anchor.query_position - first_row) - half;
      const int64_t first = std::max({origin, centre - reach_, int64_t{0}});
      const int64_t end = std::min({origin + columns, centre + reach_, int64_t(target.size())});
      letters_.place(lane, target.subspan(first, end - first), first - origin);
    }
    letters_.finish();
    index_.resize(columns);
    for (int64_t j = 0; j < columns; j++) index_[j] = simd::Index32(letters_[j]);
    check_interrupts(columns * width_ * simd::kBytes);
    return fill(query.part(first_row, end_row), first_row);
  }

  simd::I8 fill(const Query rows, int64_t first_row) {
    using namespace simd;
    const I8 zero = splat<I8>(kZero), open = splat<I8>(open_), extend = splat<I8>(extend_);
    const int width = width_;
    diagonals_.assign(width + 1, {zero, zero});
    Diagonal* band = diagonals_.data();
    const Index32* index = index_.data();
    I8 best = zero;
    std::fill(std::begin(lowered_), std::end(lowered_), 0);
    for (int64_t i = 0; i < rows.size(); i++) {
      const Table32 scores(rows.scores_at(i));
      I8 e = zero;
      for (int k = 0; k < width; k++) {
        // Two adjacent gaps score the same in either order, so none need open out of `e`. That
        // halves the chain of dependent instructions along a row.
        const I8 f = band[k + 1].f;
        const I8 h = max(add_saturated(band[k].h, scores[index[k]]), f);
        const I8 opened = subtract_saturated(h, open);
        best = max(best, h);
        band[k] = {max(h, e), max(subtract_saturated(f, extend), opened)};
        e = max(subtract_saturated(e, extend), opened);
      }
      index++;
      if (lowers_ && (first_row + i) % 8 == 0 && any(best > splat<I8>(kZero + kHigh)))
        best = lower(best);
    }
    return best;
  }

  // Only the lanes that need it, or a score would depend on which others share its pass.
  simd::I8 lower(simd::I8 best) {
    using namespace simd;
    const I8 high = best > splat<I8>(kZero + kHigh);
    const I8 drop = high & subtract_saturated(best, splat<I8>(kZero + kLow));
    for (int lane = 0; lane < kBytes; lane++) lowered_[lane] += drop[lane];
    for (Diagonal& diagonal : diagonals_) {
      diagonal = {subtract_saturated(diagonal.h, drop), subtract_saturated(diagonal.f, drop)};
    }
    return best - drop;
  }

  QueryScores queries_;
  Sequences targets_;
  int open_, extend_, width_, reach_;
  bool lowers_;
  int lowered_[simd::kBytes];
  Interleaved letters_;
  std::vector<simd::Index32> index_;
  std::vector<Diagonal> diagonals_;
};

}  // namespace seedsearch
