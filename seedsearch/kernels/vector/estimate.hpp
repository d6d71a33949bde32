// A quick estimate of what a pair scores in a band, with a diagonal in each byte lane.
//
// A target letter costs one load, one addition and one maximum. Gaps start only every few letters,
// and only from the best diagonal. So an alignment without gaps gets its very score.
#pragma once

#include <array>
#include <bit>

#include "core/query.hpp"
#include "core/radix_sort.hpp"
#include "core/records.hpp"
#include "simd/vector.hpp"

namespace seedsearch {

// Estimates the bands through anchors, from one end of each pair to the other.
class BandEstimator {
 public:
  static constexpr int kWidest = 64;

  BandEstimator(const QueryScores& queries, const Sequences& targets, int width)
      : queries_(queries), targets_(targets), width_(std::clamp(width, 2, kWidest)) {
    const Scoring& scoring = queries.joined.scoring;
    for (int k = 0; k < 2 * kWidest; k++) {
      const int cost = (scoring.gap_open + 1) / 2 + std::abs(k - kWidest) * scoring.gap_extend;
      gap_costs_[k] = std::min(cost, 127);
    }
    for (int k = 0; k < kWidest; k++) caps_[k] = k < width_ ? 127 : kZero;
    for (int b = 0; b < kCodes; b++) {
      int8_t bytes[kCodes];
      for (int a = 0; a < kCodes; a++) bytes[a] = scoring(a, b);
      by_target_[b] = simd::Table32(bytes);
    }
  }

  // Quickest if each query's anchors are together.
  std::vector<int32_t> estimate(std::span<const Anchor> anchors) {
    std::vector<int32_t> scores(anchors.size());
    std::vector<Band> bands;
    for (size_t first = 0, end = 0; first < anchors.size(); first = end) {
      bands.clear();
      for (; end < anchors.size() && anchors[end].query == anchors[first].query; end++) {
        prefetch(&targets_.starts[anchors[std::min(end + 16, anchors.size() - 1)].target]);
        bands.push_back(band_of(anchors[end], &scores[end]));
      }
      radix_sort(bands, [](const Band& band) { return uint32_t(band.columns / 32); });
      for (size_t k = 0; k < std::min<size_t>(2 * kAtOnce, bands.size()); k++)
        prefetch_band(bands[k]);
      load_profile(queries_[anchors[first].query]);
      bands.resize((bands.size() + kAtOnce - 1) / kAtOnce * kAtOnce, bands.back());
      for (size_t k = 0; k < bands.size(); k += kAtOnce) {
        for (size_t n = k + 2 * kAtOnce; n < std::min(k + 3 * kAtOnce, bands.size()); n++)
          prefetch_band(bands[n]);
        fill(&bands[k]);
      }
    }
    return scores;
  }

 private:
  static constexpr int kAtOnce = 8;  // bands, whose chains of dependent instructions overlap
  static constexpr int kPeriod = 8;  // columns from one chance of a gap to the next
  static constexpr int kVectors = kWidest / simd::kBytes;
  static constexpr int kZero = -128, kHigh = 255 - 10 * kPeriod, kLow = kHigh - 48;

  // Its first lane pairs its first letter with the profile's row `row`.
  struct Band {
    const uint8_t* letters;
    int row, columns;
    int32_t* score;
  };

  using Lanes = simd::I8[kAtOnce][kVectors];
  using Tops = std::array<int8_t, kAtOnce>;

  Band band_of(const Anchor& anchor, int32_t* score) const {
    const Letters target = targets_[anchor.target];
    const int lowest = anchor.query_position - anchor.target_position - width_ / 2;
    const int first = std::max(-lowest - width_ + 1, 0);
    const int end = std::min<int>(target.size(), queries_.sequences.length(anchor.query) - lowest);
    return {target.data() + first, kWidest + lowest + first, end - first, score};
  }

  static void prefetch_band(const Band& band) {
    for (int at = 0; at < std::min(band.columns, 512) + 63; at += 64) prefetch(band.letters + at);
  }

  // For each target letter, its scores down the query, with kWidest pads on either side.
  void load_profile(const Query query) {
    using namespace simd;
    const int64_t rows = query.size();
    stride_ = (rows / kWidest + 3) * kWidest;
    profile_.resize(std::max<size_t>(profile_.size(), kCodes * stride_ / kBytes));
    letters_.assign(stride_, kPad);
    if (!query.is_profile) std::ranges::copy(query.letters, letters_.begin() + kWidest);
    for (size_t at = 0; at < stride_; at += kBytes) {
      const Index32 index(load<I8>(&letters_[at]));
      for (int b = 0; b < kCodes; b++) profile_[(b * stride_ + at) / kBytes] = by_target_[b][index];
    }
    int8_t* profile = reinterpret_cast<int8_t*>(profile_.data()) + kWidest;
    for (int64_t i = 0; query.is_profile && i < rows; i++) {
      for (int b = 0; b < kCodes; b++) profile[b * stride_ + i] = query.scores_at(i)[b];
    }
  }

  // Lanes count up from kZero. One that nears the top of a byte is lowered, which raises its floor.
  void fill(const Band* bands) {
    using namespace simd;
    int columns = 0;
    for (int n = 0; n < kAtOnce; n++) columns = std::max(columns, bands[n].columns);
    columns = (columns + kPeriod - 1) / kPeriod * kPeriod;
    places_.resize(std::max<size_t>(places_.size(), kAtOnce * columns));
    uint32_t* const places = places_.data();
    for (int n = 0; n < kAtOnce; n++) {
      const Band band = bands[n];
      uint32_t* __restrict own = places + n * columns;
      const uint32_t stride = stride_;
      for (int j = 0; j < band.columns; j++)
        own[j] = band.letters[j] % kCodes * stride + band.row + j;
      std::fill(own + band.columns, own + columns, 0);
    }
    const int8_t* const profile = reinterpret_cast<const int8_t*>(profile_.data());
    Lanes h, best;
    int lowered[kAtOnce] = {}, lanes[kAtOnce];
    each([&](int n, int v) { h[n][v] = best[n][v] = splat<I8>(kZero); });
    for (int first = 0; first < columns; first += kPeriod) {
      for (int j = first; j < first + kPeriod; j++) {
        each([&](int n, int v) {
          h[n][v] =
              add_saturated(h[n][v], load<I8>(profile + places[n * columns + j] + v * kBytes));
          best[n][v] = max(best[n][v], h[n][v]);
        });
      }
      const Tops tops = highest(h);
      uint64_t under[kAtOnce] = {};
      each([&](int n, int v) {
        under[n] |= greater_bits(splat<I8>(tops[n]), h[n][v]) << v * kBytes;
      });
      for (int n = 0; n < kAtOnce; n++) lanes[n] = std::countr_one(under[n]);
      each([&](int n, int v) {
        const I8 costs = load<I8>(gap_costs_ + kWidest - lanes[n] + v * kBytes);
        const I8 gapped = max(h[n][v], subtract_saturated(splat<I8>(tops[n]), costs));
        h[n][v] = min(gapped, load<I8>(caps_ + v * kBytes));
      });
      // Only the bands that need it, or a score would depend on which others are filled with it.
      if (std::ranges::max(tops) <= kZero + kHigh) continue;
      each([&](int n, int v) {
        const int drop = tops[n] > kZero + kHigh ? tops[n] - kZero - kLow : 0;
        lowered[n] += v ? 0 : drop;
        h[n][v] = subtract_saturated(h[n][v], splat<I8>(drop));
        best[n][v] = subtract_saturated(best[n][v], splat<I8>(drop));
      });
    }
    const Tops tops = highest(best);
    for (int n = 0; n < kAtOnce; n++) *bands[n].score = tops[n] - kZero + lowered[n];
    check_interrupts(int64_t{columns} * kAtOnce * kWidest);
  }

  template <class Work>
  [[gnu::always_inline]] static void each(Work work) {
#pragma GCC unroll 32
    for (int k = 0; k < kAtOnce * kVectors; k++) work(k / kVectors, k % kVectors);
  }

  // Each round of zips halves the vectors, until every eighth byte of one belongs to one band.
  [[gnu::always_inline]] static Tops highest(const Lanes& lanes) {
    using namespace simd;
    I8 most[kAtOnce];
    each([&](int n, int v) { most[n] = v ? max(most[n], lanes[n][v]) : lanes[n][v]; });
#pragma GCC unroll 3
    for (int count = kAtOnce / 2; count > 0; count /= 2) {
      for (int n = 0; n < count; n++)
        most[n] = max(zip_low(most[n], most[n + count]), zip_high(most[n], most[n + count]));
    }
    I8 all = max(most[0], shift_up<8>(most[0], most[0]));
    if constexpr (kBytes > 16) all = max(all, shift_up<kBytes / 2>(all, all));
    if constexpr (kBytes > 32) all = max(all, shift_up<kBytes / 4>(all, all));
    Tops tops = load<Tops>(&all);
    asm("" : "+m"(tops));  // or GCC keeps them in the vector, and shuffles each out at great cost
    return tops;
  }

  QueryScores queries_;
  Sequences targets_;
  int width_;
  int8_t gap_costs_[2 * kWidest], caps_[kWidest];
  simd::Table32 by_target_[kCodes];
  size_t stride_ = 0;
  std::vector<simd::I8> profile_;
  std::vector<uint8_t> letters_;
  std::vector<uint32_t> places_;  // in the profile, of each band's columns
};

}  // namespace seedsearch
