// How much better than random letters two proteins match without being related. The method and
// the tables are in statistics/composition.py.
#pragma once

#include <array>
#include <cmath>
#include <cstring>

#include "core/path.hpp"

namespace seedsearch {

constexpr int kResidues = 20;  // the codes above are rare letters, which count as average ones
constexpr uint8_t kStop = 26;  // the last letter
constexpr int kMaxLag = 8;
constexpr int kProperties = 4;

using Counts = std::array<int, kCodes>;
using PairTable = double[kCodes][kCodes];

inline Counts count(Letters letters) {
  Counts counts{};
  for (const uint8_t code : letters) ++counts[code];
  return counts;
}

// A table's sum over every pair of one of some letters and one of any others.
template <int Kinds = kResidues>
class PairSums {
 public:
  PairSums(const PairTable& table, const Counts& rows) {
    for (int a = 0; a < Kinds; ++a) {
      for (int b = 0; b < Kinds; ++b) by_column_[b] += rows[a] * table[a][b];
    }
  }

  double with(const Counts& columns) const {
    double sum = 0;
    for (int b = 0; b < Kinds; ++b) sum += columns[b] * by_column_[b];
    return sum;
  }

 private:
  double by_column_[Kinds] = {};
};

// Nats a column that a query gains against ordinary proteins, in alignments of `span` columns.
// `pairs` has a table for each near distance, then one for all the farther ones.
inline double query_gain(Letters query, const double* singles, const PairTable* pairs, int span) {
  const double length = double(query.size());
  if (query.empty()) return 0;
  const Counts counts = count(query);
  double sum = 0, far_pairs = 0;
  for (int a = 0; a < kResidues; ++a) sum += counts[a] * singles[a];
  double near[kMaxLag] = {};  // side by side, so that no sum waits for the last
  for (size_t i = 1; i < query.size(); ++i) {
#pragma GCC unroll 8
    for (size_t back = 0; back < kMaxLag; ++back) {
      if (back < i) near[back] += pairs[back][query[i - back - 1]][query[i]];
    }
  }
  for (size_t distance = 1; distance < std::min<size_t>(span, query.size()); ++distance) {
    const double share_inside = 1 - double(distance) / span;
    if (distance > kMaxLag) {
      far_pairs += share_inside * (length - distance);
      continue;
    }
    sum += share_inside * near[distance - 1];
  }
  if (far_pairs > 0) {
    double far = PairSums(pairs[kMaxLag], counts).with(counts);
    for (int a = 0; a < kResidues; ++a) far -= counts[a] * pairs[kMaxLag][a][a];
    sum += far_pairs * far / (length * (length - 1));
  }
  return sum / length;
}

// A residue's hydrophobicity and the like. Lanes never mix, so every processor sums alike.
using Properties = float __attribute__((vector_size(kProperties * sizeof(float))));

// What an aligned stretch is made of, and how its properties recur at each near distance.
struct Composition {
  Counts counts;
  double length;
  Properties autocovariance[kMaxLag];

  Composition(Letters letters, const Properties* properties)
      : counts(count(letters)), length(letters.size()) {
    Properties mean{}, sums[kMaxLag] = {}, before[kMaxLag] = {};
    for (int a = 0; a < kResidues; ++a) mean += properties[a] * float(counts[a]);
    mean /= float(length);
    const auto add = [&](size_t i, int turn) {
      const Properties here = properties[letters[i]] - mean;
#pragma GCC unroll 8
      for (int back = 0; back < kMaxLag; ++back) {
        sums[back] += here * before[(turn + kMaxLag - 1 - back) % kMaxLag];
      }
      before[turn] = here;
    };
    // `before` is a ring, which stays in registers when a whole turn is unrolled.
    for (size_t start = 0; start < letters.size(); start += kMaxLag) {
#pragma GCC unroll 8
      for (int turn = 0; turn < kMaxLag; ++turn) {
        if (start + turn < letters.size()) add(start + turn, turn);
      }
    }
    for (int back = 0; back < kMaxLag; ++back) autocovariance[back] = sums[back] / float(length);
  }
};

// That of a query's stretch, which may meet many targets.
struct QueryComposition : Composition {
  PairSums<> excess_odds;

  QueryComposition(Letters letters, const Properties* properties, const PairTable& excess)
      : Composition(letters, properties), excess_odds(excess, counts) {}
};

// Nats a column that two stretches gain from their composition and periodicity alone.
inline double shared_gain(const QueryComposition& query, const Composition& target) {
  const double composition = query.excess_odds.with(target.counts);
  Properties products{};
  for (int back = 0; back < kMaxLag; ++back) {
    products += query.autocovariance[back] * target.autocovariance[back];
  }
  double overlap = 0;
  for (int property = 0; property < kProperties; ++property) overlap += products[property];
  // A weak periodicity gains its overlap. A strict one that gains g overlaps by g * g * kMaxLag
  // / 2.
  const double periodicity = 2 * overlap / (1 + std::sqrt(1 + 2 * kMaxLag * std::abs(overlap)));
  return std::log1p(composition / (query.length * target.length)) + periodicity;
}

// The best score of any part of an alignment, once each pair of letters has given back what the
// letters round it gain from their bias. `lambda` turns scores into nats.
inline double best_unbiased_part(const PathRow& row, std::span<const CigarRun> runs,
                                 const Query& query, Letters target, const Properties* properties,
                                 const PairTable& excess, double lambda) {
  constexpr int kBlock = 16, kWindow = 3 * kBlock;  // a block's pairs share one window's gain
  // A short window understates a periodicity, and the best part lies where it does so most.
  constexpr double kMarginForError = 1.5;
  const auto round = [&](Letters letters, int position, int start, int end) {
    const int size = std::min(kWindow, end - start);
    return letters.subspan(std::clamp(position - kBlock, start, end - size), size);
  };
  double running = 0, best = 0, gain = 0;
  int q = row.query_start, t = row.target_start, pairs = 0;
  for (const auto [operation, length] : runs) {
    if (operation != kPair) {
      (operation == kInsertion ? q : t) += length;
      running -= query.scoring.gap_open + double(length) * query.scoring.gap_extend;
      continue;
    }
    for (const int end = q + length; q < end; q++, t++) {
      if (pairs++ % kBlock == 0) {
        gain = shared_gain(
            {round(query.letters, q, row.query_start, row.query_end), properties, excess},
            {round(target, t, row.target_start, row.target_end), properties});
        gain = kMarginForError * std::max(gain, 0.0) / lambda;
      }
      running = std::max(running, 0.0) + query.score(q, target[t]) - gain;
      best = std::max(best, running);
    }
  }
  return best;
}

// Nats a column that two stretches lose to their stops, less what their other letters win back.
inline double stop_loss(Letters query, Letters target, const PairTable& excess,
                        double stop_excess) {
  const auto share = [](Letters letters) {
    // Few have a stop, which memchr tells soonest.
    if (!std::memchr(letters.data(), kStop, letters.size())) return 0.0;
    return double(std::count(letters.begin(), letters.end(), kStop)) / double(letters.size());
  };
  const double stops = share(query) + share(target);
  if (stops == 0) return 0;
  const double all = PairSums<kStop + 1>(excess, count(query)).with(count(target)) /
                     (double(query.size()) * double(target.size()));
  return -std::log1p(std::min(std::max(all, stops * stop_excess), 0.0));
}

}  // namespace seedsearch
