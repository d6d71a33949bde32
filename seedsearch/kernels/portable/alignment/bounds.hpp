// Bounds on the rest of an alignment of several sequences, from its pairs and its triples.
//
// The sum of the pairs' own best scores bounds any alignment. A path's *loss* is how far it has
// fallen behind that bound so far, and only grows.
#pragma once

#include <array>

#include "core/types.hpp"

namespace seedsearch::multiple {

// The best score of the rest of a pair, from each two positions on.
class SuffixScores {
 public:
  SuffixScores(Letters a, Letters b, const Scoring& scoring)
      : a_(a), b_(b), scoring_(scoring), scores_((a.size() + 1) * (b.size() + 1)) {
    for (int i = int(a.size()); i >= 0; i--) {
      for (int j = int(b.size()); j >= 0; j--) {
        const auto [_, first, second, both] = steps(i, j);
        const bool at_end = i == int(a.size()) && j == int(b.size());
        scores_[index(i, j)] = at_end ? 0 : std::max({first, second, both});
      }
    }
  }

  // What a step loses, by which sequences advance: bit 0 for the first and bit 1 for the second.
  std::array<int, 4> losses(int i, int j) const {
    const int best = scores_[index(i, j)];
    const auto [_, first, second, both] = steps(i, j);
    return {0, best - first, best - second, best - both};
  }

  int first_length() const { return int(a_.size()); }
  int second_length() const { return int(b_.size()); }

 private:
  static constexpr int kImpossible = -(1 << 30);

  size_t index(int i, int j) const { return i * (b_.size() + 1) + j; }

  std::array<int, 4> steps(int i, int j) const {
    const bool first = i < int(a_.size()), second = j < int(b_.size());
    return {0, first ? scores_[index(i + 1, j)] - scoring_.gap_extend : kImpossible,
            second ? scores_[index(i, j + 1)] - scoring_.gap_extend : kImpossible,
            first && second ? scores_[index(i + 1, j + 1)] + scoring_(a_[i], b_[j]) : kImpossible};
  }

  Letters a_, b_;
  Scoring scoring_;
  std::vector<int> scores_;
};

// The least that three sequences must still lose among themselves, from each three positions on.
class TripleLosses {
 public:
  TripleLosses(const SuffixScores& ab, const SuffixScores& ac, const SuffixScores& bc)
      : rows_(ab.second_length() + 1), columns_(ac.second_length() + 1) {
    const int a = ab.first_length(), b = rows_ - 1, c = columns_ - 1;
    losses_.resize(index(a + 1, 0, 0));
    for (int i = a; i >= 0; i--) {
      for (int j = b; j >= 0; j--) {
        const auto of_ab = ab.losses(i, j);
        for (int k = c; k >= 0; k--) {
          const auto of_ac = ac.losses(i, k), of_bc = bc.losses(j, k);
          const int ended = (i == a) | (j == b) << 1 | (k == c) << 2;
          int least = ended == 7 ? 0 : UINT16_MAX;  // too low a bound is still a bound
#pragma GCC unroll 7
          for (int step = 1; step < 8; step++) {
            if (step & ended) continue;
            const int x = step & 1, y = step >> 1 & 1, z = step >> 2;
            const int loss = of_ab[x | y << 1] + of_ac[x | z << 1] + of_bc[y | z << 1];
            least = std::min(least, loss + at(i + x, j + y, k + z));
          }
          losses_[index(i, j, k)] = uint16_t(least);
        }
      }
      check_interrupts(int64_t{64} * rows_ * columns_);
    }
  }

  int at(int i, int j, int k) const { return losses_[index(i, j, k)]; }

 private:
  size_t index(int i, int j, int k) const { return (size_t(i) * rows_ + j) * columns_ + k; }

  int rows_, columns_;
  std::vector<uint16_t> losses_;
};

}  // namespace seedsearch::multiple
