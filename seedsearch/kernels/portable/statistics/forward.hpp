// The sum of the odds of all local alignments near a given one, under a profile: the Forward
// algorithm in a band. statistics/forward.py makes an E-value of it.
#pragma once

#include <cmath>

#include "core/path.hpp"

namespace seedsearch {

// Sums for one alignment after another. It adds and multiplies in one order on every processor.
class ForwardScorer {
 public:
  // The chances that an insertion or a deletion opens after a position, and that each goes on.
  struct Gaps {
    float insertion, deletion, longer_insertion, longer_deletion;
  };

  // A position has a row of `log_odds`, which are indices into `odds` from -128 on.
  ForwardScorer(const int8_t* log_odds, const Gaps* gaps, const double* odds, int reach, int margin)
      : log_odds_(log_odds), gaps_(gaps), odds_(odds + 128), reach_(reach), margin_(margin) {}

  // The query starts at position `origin` of the profile, and has `length` letters. A sum past
  // the range of a double is infinite.
  double log_sum(const PathRow& path, const CigarRun* runs, int64_t origin, int length,
                 Letters target) {
    const int top = std::max(path.query_start - margin_, 0);
    const int bottom = std::min(path.query_end + margin_, length);
    const int64_t left = path.target_start - (path.query_start - top) - reach_;
    follow(path, runs, top, bottom);
    cells_.assign(centres_.back() + reach_ - left, {});
    double sum = 0;
    for (int64_t i = top, last_first = 0; i < bottom; i++) {
      const int64_t first = std::clamp<int64_t>(centres_[i - top] - reach_, 0, target.size());
      const int64_t end = std::clamp<int64_t>(centres_[i - top + 1] + reach_, 0, target.size());
      const int8_t* scores = log_odds_ + (origin + i) * kCodes;
      const double insert = gaps_[origin + i].insertion, remove = gaps_[origin + i].deletion;
      const double insert_more = gaps_[origin + i].longer_insertion;
      const double remove_more = gaps_[origin + i].longer_deletion;
      double diagonal = i > top && first > last_first ? cells_[first - 1 - left].to_pair : 0;
      double inserted = 0;
      for (int64_t j = first; j < end; j++) {
        Cell& cell = cells_[j - left];
        const double pair = odds_[scores[target[j] % kCodes]] * (1 + diagonal);
        diagonal = cell.to_pair;
        cell = {pair * (1 - insert - remove) + inserted * (1 - insert_more) +
                    cell.to_deletion * (1 - remove_more),
                pair * remove + cell.to_deletion * remove_more};
        inserted = pair * insert + inserted * insert_more;
        sum += pair;
      }
      last_first = first;
    }
    check_interrupts(int64_t{64} * reach_ * (bottom - top));
    return std::log(sum);
  }

 private:
  // The odds that a cell hands on to the next position of the profile.
  struct Cell {
    double to_pair, to_deletion;
  };

  // The column at which the path, carried straight on at both ends, meets each row and one more.
  void follow(const PathRow& path, const CigarRun* runs, int top, int bottom) {
    centres_.clear();
    int64_t column = path.target_start - (path.query_start - top);
    auto add = [&](int rows, int step) {
      for (; rows > 0; rows--, column += step) centres_.push_back(column);
    };
    add(path.query_start - top, 1);
    for (const auto [operation, length] : std::span(runs + path.first_run, path.run_count)) {
      operation == kDeletion ? void(column += length) : add(length, operation == kPair);
    }
    add(bottom - path.query_end + 1, 1);
  }

  const int8_t* log_odds_;
  const Gaps* gaps_;
  const double* odds_;
  int reach_, margin_;
  std::vector<int64_t> centres_;
  std::vector<Cell> cells_;
};

}  // namespace seedsearch
