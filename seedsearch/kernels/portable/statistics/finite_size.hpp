// Chance alignments between two proteins of finite length (Park, Sheetlin, Ma, Madden and Spouge
// 2012). The constants are described in statistics/constants.py.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

namespace seedsearch {

// The constants of the law of chance scores.
struct Gumbel {
  double lambda, kappa;
  double alpha, beta, variance, variance_offset, covariance, covariance_offset;

  // The logarithm of the number of alignments expected to reach the score.
  double log_expected(double score, double query_length, double target_length) const {
    const double span = alpha * score + beta;
    const double spread =
        std::sqrt(std::max(2 * variance / lambda, variance * score + variance_offset));
    const double shared = std::max(2 * covariance / lambda, covariance * score + covariance_offset);
    const Room query = room(query_length - span, spread);
    const Room target = room(target_length - span, spread);
    const double area = query.letters * target.letters + shared * query.chance * target.chance;
    return std::log(kappa * area) - lambda * score;
  }

  // The least whole score whose given share is expected no more often than exp(log_limit).
  // `credits` raises the limit for each score, and its last one for all higher scores.
  int least_score(double log_limit, double share, std::span<const double> credits,
                  double query_length, double target_length) const {
    const auto reaches = [&](int score) {
      const double credit = credits[std::min<size_t>(score, credits.size() - 1)];
      return log_expected(share * score, query_length, target_length) <= log_limit + credit;
    };
    const double without_edges =
        (std::log(kappa * query_length * target_length) - log_limit) / lambda;
    int high = int(std::clamp(without_edges / share + 1, 1.0, 1e9));
    for (int stride = 1; high < 1e9 && !reaches(high); stride *= 2) high += stride;
    int stride = 2;
    for (; high > stride && reaches(high - stride); stride *= 2) high -= stride;
    for (int low = std::max(high - stride, 0); high - low > 1;) {
      const int middle = low + (high - low) / 2;
      (reaches(middle) ? high : low) = middle;
    }
    return high;
  }

 private:
  // The chance that an alignment fits into a sequence, and the mean number of places where it does.
  struct Room {
    double chance, letters;
  };

  static Room room(double slack, double spread) {
    // Much further out the two chances' product would vanish, and its logarithm with it.
    const double z = std::max(slack / spread, -25.0);
    if (z > 8.5) return {1, slack};
    const double chance = std::erfc(-z / std::numbers::sqrt2) / 2;
    const double density = std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
    return {chance, spread * (z * chance + density)};
  }
};

}  // namespace seedsearch
