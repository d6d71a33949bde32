// A matrix for two proteins' compositions (Schaffer and others 2001; Yu, Wootton and Altschul 2003;
// Altschul and others 2005).
#pragma once

#include <numbers>
#include <optional>

#include "vector/stand_ins/seg.hpp"

namespace seedsearch::stand_ins {

using Shares = std::array<double, kResidues>;
using ResiduePairs = std::array<Shares, kResidues>;
using ScoreTable = std::array<int32_t, kCodes * kCodes>;

// Of a sequence of `length` letters, of which `count` are known residues.
struct Composition {
  static constexpr uint8_t kCysteine = 4, kSelenocysteine = 24;
  Shares shares{};
  int count = 0, length;

  Composition(Letters counted, int length) : length(length) {
    for (uint8_t letter : counted) {
      if (letter == kSelenocysteine) letter = kCysteine;
      if (letter < kResidues) shares[letter]++, count++;
    }
    for (double& share : shares) share /= std::max(count, 1);
  }

  bool is_mostly_two_residues() const {
    Shares sorted = shares;
    std::ranges::partial_sort(sorted, sorted.begin() + 2, std::greater());
    return length > 50 && sorted[0] + sorted[1] > 0.4;
  }
};

class MatrixAdjuster {
 public:
  // Adjusted scores and gap costs are in units this much finer than the matrix's.
  static constexpr int kScale = 32;
  // BLAST's -comp_based_stats.
  enum Rule { kNever, kRescale, kWhereApt, kAlways };

  // `joint` has the frequencies of aligned pairs that the matrix was made from.
  MatrixAdjuster(const Scoring& plain, std::span<const double> joint, double lambda)
      : plain_(plain), unit_(lambda / kScale) {
    for (size_t k = 0; k < joint.size(); k++) background_[k / kResidues] += joint[k];
    for (size_t k = 0; k < joint.size(); k++) {
      const int i = k / kResidues, j = k % kResidues;
      log_odds_[i][j] = std::log(joint[k] / (background_[i] * background_[j]));
    }
  }

  ScoreTable scores(Rule rule, const Composition& query, const Composition& target) const {
    if (rule == kAlways || (rule == kWhereApt && are_comparable(query, target))) {
      const Shares rows = with_pseudocounts(query), columns = with_pseudocounts(target);
      if (const auto fitted = fit(rows, columns)) return table(*fitted, rows, columns);
    }
    ResiduePairs nats = log_odds_;
    const double ratio = lambda_ratio(query.shares, target.shares);
    for (Shares& row : nats) {
      for (double& each : row) each *= ratio;
    }
    return table(nats, query.shares, target.shares);
  }

 private:
  static constexpr double kRelativeEntropy = 0.44, kPseudocounts = 20;

  // The square root of the Jensen-Shannon divergence.
  static double distance(const Shares& a, const Shares& b) {
    double sum = 0;
    for (int i = 0; i < kResidues; i++) {
      for (double own : {a[i], b[i]}) sum += own > 0 ? own * std::log(2 * own / (a[i] + b[i])) : 0;
    }
    return std::sqrt(std::max(sum / 2, 0.0));
  }

  bool are_comparable(const Composition& query, const Composition& target) const {
    const auto [shorter, longer] = std::minmax(query.length, target.length);
    if (longer <= 3 * shorter) return true;
    if (query.is_mostly_two_residues() || target.is_mostly_two_residues()) return true;
    const double a = distance(query.shares, background_), b = distance(target.shares, background_);
    const double apart = distance(query.shares, target.shares);
    const double cosine = (a * a + b * b - apart * apart) / (2 * a * b);
    return apart <= 0.16 || cosine >= std::cos(70 * std::numbers::pi / 180);
  }

  Shares with_pseudocounts(const Composition& own) const {
    const double weight = kPseudocounts / (own.count + kPseudocounts);
    Shares mixed;
    for (int i = 0; i < kResidues; i++) mixed[i] = std::lerp(own.shares[i], background_[i], weight);
    return mixed;
  }

  // The log odds of the joint frequencies nearest to the matrix's that have these margins and
  // kRelativeEntropy. By Lagrange's rule they are a power of the matrix's odds, times a factor for
  // the row and one for the column. Sinkhorn's scaling finds the factors, and secants the power.
  std::optional<ResiduePairs> fit(const Shares& rows, const Shares& columns) const {
    Shares left = rows, right = columns;  // each factor times its margin
    double log_power = 0, slope = 2.3, last_log_power = 0, last_excess = 0;
    for (int round = 0; round < 50; round++) {
      const double power = std::exp(log_power);
      ResiduePairs odds;
      for (int i = 0; i < kResidues; i++) {
        for (int j = 0; j <= i; j++) odds[i][j] = odds[j][i] = std::exp(power * log_odds_[i][j]);
      }
      for (int sweep = 0;
           rescale(odds, right, rows, left) + rescale(odds, left, columns, right) > 1e-8;) {
        if (++sweep == 2000) return {};
      }
      Shares row_nats, column_nats;
      for (int i = 0; i < kResidues; i++) {
        row_nats[i] = std::log(left[i] / rows[i]), column_nats[i] = std::log(right[i] / columns[i]);
      }
      ResiduePairs nats;
      double entropy = 0;
      for (int i = 0; i < kResidues; i++) {
        for (int j = 0; j < kResidues; j++) {
          nats[i][j] = power * log_odds_[i][j] + row_nats[i] + column_nats[j];
          entropy += left[i] * right[j] * odds[i][j] * nats[i][j];
        }
      }
      const double excess = std::log(entropy / kRelativeEntropy);
      if (std::abs(excess) < 1e-6) return nats;
      if (round) slope = std::max((excess - last_excess) / (log_power - last_log_power), 0.05);
      last_log_power = log_power, last_excess = excess;
      log_power -= std::clamp(excess / slope, -0.5, 0.5);
    }
    return {};
  }

  // Sets one side's factors so that its margins are met, and returns how far they moved.
  static double rescale(const ResiduePairs& odds, const Shares& other, const Shares& margins,
                        Shares& own) {
    Shares sums{};
    for (int j = 0; j < kResidues; j++) {
      for (int i = 0; i < kResidues; i++) sums[i] += odds[j][i] * other[j];
    }
    double moved = 0;
    for (int i = 0; i < kResidues; i++) {
      moved += std::abs(own[i] * sums[i] - margins[i]);
      own[i] = margins[i] / sums[i];
    }
    return moved;
  }

  // Lambda for these compositions over the usual one, kept from a half to one.
  double lambda_ratio(const Shares& rows, const Shares& columns) const {
    const auto mean_odds = [&](double ratio) {
      double sum = 0;
      for (int i = 0; i < kResidues; i++) {
        for (int j = 0; j < kResidues; j++) {
          sum += rows[i] * columns[j] * std::exp(ratio * unit_ * rounded(log_odds_[i][j]));
        }
      }
      return sum;
    };
    double low = 0.5, high = 1;
    if (mean_odds(high) <= 1) return high;
    while (high - low > 1e-5) (mean_odds((low + high) / 2) > 1 ? high : low) = (low + high) / 2;
    return low;
  }

  int rounded(double nats) const { return int(nats / unit_ + std::copysign(0.5, nats)); }

  // B, Z and J stand for two residues and U for C. X and O get the mean score, but less than 0.
  ScoreTable table(const ResiduePairs& nats, const Shares& rows, const Shares& columns) const {
    constexpr int kKnown = kResidues + 3;
    constexpr int kMeanings[3][2] = {{2, 3}, {5, 6}, {9, 10}};
    double all[kKnown + 1][kKnown + 1] = {};
    const auto either = [&](int code, const Shares& shares, auto nats_of) {
      const auto [a, b] = kMeanings[code - kResidues];
      const Shares& weights = shares[a] + shares[b] > 0 ? shares : background_;
      const double odds = weights[a] * std::exp(nats_of(a)) + weights[b] * std::exp(nats_of(b));
      return std::log(odds / (weights[a] + weights[b]));
    };
    const auto complete = [&](const Shares& shares, auto cell) {
      double mean = 0;
      for (int k = 0; k < kResidues; k++) mean += shares[k] * cell(k);
      for (int k = kResidues; k < kKnown; k++) cell(k) = either(k, shares, cell);
      cell(kUnknownResidue) = mean;
    };
    for (int i = 0; i < kResidues; i++) {
      std::ranges::copy(nats[i], all[i]);
      complete(columns, [&](int j) -> double& { return all[i][j]; });
    }
    for (int j = 0; j <= kKnown; j++) complete(rows, [&](int i) -> double& { return all[i][j]; });

    const auto meaning = [](int code) -> int {
      if (code == Composition::kSelenocysteine) return Composition::kCysteine;
      return std::min<int>(code, kUnknownResidue);
    };
    ScoreTable scores;
    for (int i = 0; i < kCodes; i++) {
      for (int j = 0; j < kCodes; j++) {
        const int row = meaning(i), column = meaning(j);
        int score = rounded(all[row][column]);
        if (std::max(row, column) == kUnknownResidue) score = std::min(score, -1);
        scores[i * kCodes + j] = std::max(i, j) >= kStop ? kScale * plain_(i, j) : score;
      }
    }
    return scores;
  }

  Scoring plain_;
  double unit_;  // of an adjusted score, in nats
  Shares background_{};
  ResiduePairs log_odds_{};
};

}  // namespace seedsearch::stand_ins
