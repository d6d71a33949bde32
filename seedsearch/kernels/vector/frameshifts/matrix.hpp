// Smith-Waterman of a protein against one strand of DNA, whose frame may change.
//
// A row is a residue, and column i the codon that starts at base i. With F the cost of a shift:
//
//   H(j, i) = max(0, s(j, i) + max(H(j-1, i-3), H(j-1, i-4) - F, H(j-1, i-2) - F), gaps of codons)
//
// A row is striped (Farrar 2007). Each lane holds a whole number of codons of each frame, so a gap
// stays in its frame from lane to lane. What such gaps bring into a lane is found by a prefix scan,
// and is added as the next row reads this one.
#pragma once

#include <cmath>

#include "core/types.hpp"
#include "simd/vector.hpp"

namespace seedsearch::frameshifts {

// The scores of each residue against each codon's letter, and the costs.
struct Costs {
  int8_t scores[kCodes][kCodes];
  int gap_open, gap_extend, shift;

  int gap(int length) const { return gap_open + length * gap_extend; }
};

// The codons that start from one base to below another.
struct Stretch {
  int start, end;

  bool operator==(const Stretch&) const = default;
};

// For each residue, the codons that it may not be paired with. Empty if there are none at all.
using Forbidden = std::vector<std::vector<Stretch>>;

// The best score, and the first row that has it.
struct Peak {
  int score = 0, row = 0;
};

// Row 0 is the border. Only every few rows are kept, and those between are filled again on demand.
template <class V>
class Matrix {
 public:
  static constexpr int kHighestScore = sizeof(simd::Lane<V>) == 2 ? 32'000 : 1 << 29;

  // `offset` is the place of the first codon among those that `forbidden` numbers.
  Peak fill(const Costs& costs, Letters protein, Letters codons, const Forbidden& forbidden,
            int offset) {
    costs_ = &costs, protein_ = protein, forbidden_ = &forbidden;
    columns_ = codons.size(), offset_ = offset;
    depth_ = 3 * std::max(2, (columns_ + 3 * kLanes - 1) / (3 * kLanes));
    period_ = std::max(16, int(std::sqrt(protein.size())));
    masked_.clear();
    lay_gains(codons);
    const int rows = protein.size();
    grow(kept_, (rows / period_ + 1) * row_size());
    grow(block_, period_ * row_size());
    grow(highest_, rows + 1);
    std::fill_n(kept_.begin(), row_size(), zero());
    highest_[0] = zero();
    const V* above = kept_.data();
    for (int j = 1; j <= rows; j++) {
      V* row = j % period_ ? block_.data() : &kept_[j / period_ * row_size()];
      highest_[j] = simd::max(highest_[j - 1], fill_row(j, above, row));
      above = row;
    }
    block_start_ = -1;
    const int top = simd::largest(highest_[rows]);
    const auto first =
        std::partition_point(highest_.begin(), highest_.begin() + rows,
                             [&](V highest) { return !simd::any(highest == simd::splat<V>(top)); });
    return {top - kZero, int(first - highest_.begin())};
  }

  // The best score of an alignment that ends at this cell.
  int score(int row, int column) {
    if (column < 0) return 0;
    const V* cells = row_at(row);
    const int lane = column / depth_, at = column % depth_;
    const int entering = cells[2 * depth_ + at % 3][lane] - at / 3 * costs_->gap_extend;
    return std::max<int>(cells[at][lane], entering) - kZero;
  }

  // The same for one that ends with a residue against a gap.
  int score_in_gap(int row, int column) {
    return row_at(row - 1)[depth_ + column % depth_][column / depth_] - kZero;
  }

 private:
  static constexpr int kLanes = simd::kLanes<V>;
  // In 16 bits the lowest value stands for zero, so saturation is the local floor.
  static constexpr bool kSaturates = sizeof(simd::Lane<V>) == 2;
  static constexpr int kZero = kSaturates ? -32768 : 0;
  static constexpr int kNever = kSaturates ? -32768 : -(1 << 30);

  static V zero() { return simd::splat<V>(kZero); }
  static V cost(int64_t value) { return simd::splat<V>(std::min<int64_t>(value, kHighestScore)); }
  static void grow(std::vector<V>& vectors, size_t size) {
    if (vectors.size() < size) vectors.resize(size);
  }

  // Its cells, the gaps that go on into the next row, and each frame's gap that enters a lane.
  size_t row_size() const { return 2 * depth_ + 3; }

  void lay_gains(Letters codons) {
    constexpr int kSize = sizeof(simd::Lane<V>);
    letters_.assign(depth_, simd::splat<simd::I8>(kPad));
    for (int lane = 0, column = 0; column < columns_; lane++) {
      for (int at = 0; at < depth_ && column < columns_; at++) {
        letters_[at][(lane + 1) * kSize - 1] = codons[column++];
      }
    }
    uint32_t used = 0;
    for (const uint8_t residue : protein_) used |= 1u << residue;
    grow(gains_, size_t{kCodes} * depth_);
    for (; used; used &= used - 1) {
      const int residue = __builtin_ctz(used);
      const simd::Table32 table(costs_->scores[residue]);
      V* gains = &gains_[size_t(residue) * depth_];
      for (int at = 0; at < depth_; at++) {
        gains[at] = (V)table[simd::Index32(letters_[at])] >> 8 * (kSize - 1);
      }
    }
  }

  const V* gains_of(int row) {
    const V* gains = &gains_[size_t(protein_[row - 1]) * depth_];
    if (forbidden_->empty() || (*forbidden_)[row - 1].empty()) return gains;
    if (masked_ != (*forbidden_)[row - 1]) {
      masked_ = (*forbidden_)[row - 1];
      mask_.assign(depth_, cost(kHighestScore));
      for (const auto [start, end] : masked_) {
        for (int i = std::max(start - offset_, 0); i < std::min(end - offset_, columns_); i++) {
          mask_[i % depth_][i / depth_] = kNever;
        }
      }
    }
    grow(patched_, depth_);
    for (int at = 0; at < depth_; at++) patched_[at] = simd::min(gains[at], mask_[at]);
    return patched_.data();
  }

  const V* row_at(int row) {
    const int start = row / period_ * period_;
    const V* above = &kept_[row / period_ * row_size()];
    if (row == start) return above;
    if (start != block_start_) {
      block_start_ = start;
      for (int j = start + 1; j < start + period_ && j <= int(protein_.size()); j++) {
        V* cells = &block_[(j - start) * row_size()];
        fill_row(j, above, cells);
        above = cells;
      }
    }
    return &block_[(row - start) * row_size()];
  }

  // Returns each lane's highest score. `row` may be `above`.
  V fill_row(int j, const V* above, V* row) {
    using namespace simd;
    const int depth = depth_;
    const V* gains = gains_of(j);
    const V open = cost(costs_->gap(1)), extend = cost(costs_->gap_extend);
    const V shift = cost(costs_->shift);
    V entering[3] = {above[2 * depth], above[2 * depth + 1], above[2 * depth + 2]};
    const auto in_lane_before = [&](int back) {
      const int at = depth - back;
      const V gap =
          subtract_saturated(entering[(6 - back) % 3], cost(int64_t{at / 3} * costs_->gap_extend));
      return shift_up<1>(max(above[at], gap), zero());
    };
    V back4 = in_lane_before(4), back3 = in_lane_before(3);
    V back2 = in_lane_before(2), back1 = in_lane_before(1);
    V across[3] = {zero(), zero(), zero()}, highest = zero();
    for (int codon = 0; codon < depth; codon += 3) {
#pragma GCC unroll 3
      for (int frame = 0; frame < 3; frame++) {
        const int at = codon + frame;
        const V before = max(back3, subtract_saturated(max(back2, back4), shift));
        back4 = back3, back3 = back2, back2 = back1;
        back1 = max(above[at], entering[frame]);
        entering[frame] = subtract_saturated(entering[frame], extend);
        const V down = above[depth + at];
        V cell = max(add_saturated(before, gains[at]), down);
        if constexpr (!kSaturates) cell = max(cell, zero());
        highest = max(highest, cell);
        row[at] = max(cell, across[frame]);
        // Two adjacent gaps score the same in either order, so none need open out of `across`.
        const V opened = subtract_saturated(cell, open);
        row[depth + at] = max(subtract_saturated(down, extend), opened);
        across[frame] = max(subtract_saturated(across[frame], extend), opened);
      }
    }
    for (int frame = 0; frame < 3; frame++) {
      row[2 * depth + frame] = spread(shift_up<1>(across[frame], zero()));
    }
    check_interrupts(depth * kLanes);
    return highest;
  }

  // Lets each lane's entering gap run on through the later lanes.
  template <int Step = 1>
  V spread(V gaps) const {
    if constexpr (Step == kLanes) {
      return gaps;
    } else {
      const V loss = cost(int64_t{Step} * (depth_ / 3) * costs_->gap_extend);
      return spread<2 * Step>(
          simd::max(gaps, simd::subtract_saturated(simd::shift_up<Step>(gaps, zero()), loss)));
    }
  }

  const Costs* costs_;
  const Forbidden* forbidden_;
  Letters protein_;
  int columns_, offset_, depth_, period_, block_start_;
  std::vector<simd::I8> letters_;
  std::vector<Stretch> masked_;
  std::vector<V> gains_, mask_, patched_, kept_, block_, highest_;
};

}  // namespace seedsearch::frameshifts
