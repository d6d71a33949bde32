// The scores of matrix.hpp for one stretch of DNA and many proteins, one in each byte lane.
#pragma once

#include "vector/frameshifts/matrix.hpp"
#include "vector/interleave.hpp"

namespace seedsearch::frameshifts {

class LaneScorer {
 public:
  static constexpr int kWidth = simd::kBytes;
  static constexpr int kSaturated = 255;  // a lane with this score may have a higher one

  explicit LaneScorer(const Costs& costs) : costs_(costs) {
    for (int codon = 0; codon < kCodes; codon++) {
      for (int residue = 0; residue < kCodes; residue++) {
        by_codon_[codon][residue] = costs.scores[residue][codon];
      }
    }
  }

  bool can_hold_costs() const { return std::max(costs_.gap(1), costs_.shift) < -kZero; }

  void score(Letters codons, std::span<const Letters> proteins) {
    using namespace simd;
    const I8 zero = splat<I8>(kZero), shift = splat<I8>(costs_.shift);
    const I8 open = splat<I8>(costs_.gap(1)), extend = splat<I8>(costs_.gap_extend);
    const int64_t rows = letters_.lay(proteins, 1);
    uint32_t used = 0;
    for (const uint8_t codon : codons) used |= 1u << codon;
    above_.assign(codons.size(), {zero, zero});
    I8 best = zero, gains[kCodes];
    for (int64_t j = 0; j < rows; j++) {
      const Index32 residues(letters_[j]);
      for (uint32_t rest = used; rest; rest &= rest - 1) {
        gains[__builtin_ctz(rest)] = Table32(by_codon_[__builtin_ctz(rest)])[residues];
      }
      I8 back1 = zero, back2 = zero, back3 = zero, back4 = zero;
      I8 across = zero, next_across = zero, last_across = zero;  // the three frames, in turn
      Cell* cell = above_.data();
#pragma GCC unroll 3
      for (const uint8_t codon : codons) {
        const I8 before = max(back3, subtract_saturated(max(back2, back4), shift));
        back4 = back3, back3 = back2, back2 = back1, back1 = cell->score;
        const I8 score = max(add_saturated(before, gains[codon]), cell->down);
        const I8 opened = subtract_saturated(score, open);
        best = max(best, score);
        *cell = {max(score, across), extend_or_open(cell->down, extend, opened)};
        const I8 onward = extend_or_open(across, extend, opened);
        across = next_across, next_across = last_across, last_across = onward, cell++;
      }
      check_interrupts(codons.size() * kWidth);
    }
    best_ = best;
  }

  int best(int lane) const { return best_[lane] - kZero; }

 private:
  static constexpr int kZero = -128;

  struct Cell {
    simd::I8 score, down;
  };

  const Costs& costs_;
  int8_t by_codon_[kCodes][kCodes];
  Interleaved letters_;
  std::vector<Cell> above_;
  simd::I8 best_;
};

}  // namespace seedsearch::frameshifts
