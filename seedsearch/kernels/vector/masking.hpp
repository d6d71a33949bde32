// The repeat model of Frith (2011): a letter is either background or a noisy copy of the letter
// some period before it. The forward and backward algorithms give the chance of each.
#pragma once

#include <array>
#include <cstring>

#include "core/types.hpp"
#include "simd/vector.hpp"

namespace seedsearch {

// The probabilities of tantan's hidden Markov model.
struct RepeatModel {
  const float* odds;  // kCodes by kCodes: how much likelier a pair is in a repeat than by chance
  int core;           // codes from here on all have the odds of this one
  float start, end;   // the chances that a repeat starts and ends at a letter
  float decay;        // how much rarer each period is than the one before
  float certainty;    // the chance of a repeat from which a letter is masked
};

// The forward-backward algorithm of that model.
template <int kPeriods>
class RepeatFinder {
 public:
  explicit RepeatFinder(const RepeatModel& model) : model_(model) {
    std::array<float, kPeriods> weights;  // the longest period first, as the letters lie
    float weight = 1, total = 0;
    for (int i = kPeriods - 1; i >= 0; --i, weight *= model.decay) total += weights[i] = weight;
    for (float& each : weights) each *= model.start / total * model.end / (1 - model.end);
    std::memcpy(weights_, weights.data(), sizeof weights);
    for (int i = 0; i < kCodes * kCodes; ++i)
      odds_[i / kCodes][i % kCodes] = model.odds[i] * (1 - model.end);
  }

  // A long record is taken in overlapping windows, so that the work stays in the cache.
  void mask(Letters record, bool* masked) {
    const int64_t length = record.size();
    for (int64_t start = 0; start < length; start += kWindow) {
      const int64_t low = std::max<int64_t>(start - kOverlap, 0);
      const int64_t end = std::min(start + kWindow, length);
      const float total = weigh(record.subspan(low, std::min(end + kOverlap, length) - low));
      for (int64_t i = start; total > 0 && i < end; ++i) {
        masked[i] = forward_[i - low] * backward_[i - low] <= total * (1 - model_.certainty);
      }
      check_interrupts((end - start) * kPeriods);
    }
  }

 private:
  static constexpr int64_t kWindow = 16384, kOverlap = 512;
  static constexpr float kTiny = 1e-3, kForRounding = 1.02;
  // Often enough that odds of up to 4 (DNA, with its longer periods) or 40 cannot overflow.
  static constexpr int kRescaleEvery = kPeriods > 48 ? 32 : 8;

  // Sums are kept in 16 lanes whatever the register's width, so every machine gets the same bits.
  using Floats = float __attribute__((vector_size(simd::kBytes)));
  using FourFloats = float __attribute__((vector_size(16)));
  static constexpr int kWidth = simd::kBytes / sizeof(float);
  static constexpr int kVectors = kPeriods / kWidth, kSums = 16 / kWidth;
  static_assert(kPeriods % 16 == 0);

  // With the repeat states' constant factors folded into the odds and the weights, the forward
  // and the backward recurrence are the same.
  struct State {
    float background = 1, leaving_repeats = 0;
    Floats repeats[kVectors] = {};

    void rescale(float factor) {
      background *= factor;
      leaving_repeats *= factor;
      for (Floats& each : repeats) each *= factor;
    }
  };

  [[gnu::always_inline]] float advance(State& state, const float* odds) const {
    const float before = state.background;
    state.background = before * (1 - model_.start) + state.leaving_repeats;
    Floats sums[kSums];
#pragma GCC unroll 32
    for (int v = 0; v < kVectors; ++v) {
      Floats pair_odds;
      std::memcpy(&pair_odds, odds + kWidth * v, sizeof pair_odds);
      state.repeats[v] = (state.repeats[v] + before) * pair_odds;
      const Floats leaving = state.repeats[v] * weights_[v];
      sums[v % kSums] = v < kSums ? leaving : sums[v % kSums] + leaving;
    }
    FourFloats parts[4];
    std::memcpy(parts, sums, sizeof parts);
    const FourFloats sum = (parts[0] + parts[2]) + (parts[1] + parts[3]);
    state.leaving_repeats = (sum[0] + sum[2]) + (sum[1] + sum[3]);
    return state.background;
  }

  // Fills forward_ and backward_, whose product over the result is the chance of background.
  // Returns 0 if the path without any repeat is so likely that no letter could be masked.
  float weigh(Letters letters) {
    const int length = int(letters.size());
    fill_profile(letters);
    forward_.resize(length);
    backward_.resize(length);
    factors_.resize(length / kRescaleEvery + 1);
    const auto odds_at = [&](int i) {
      return &profile_[std::min<int>(letters[i], model_.core) * (kPeriods + length) + i];
    };

    State state;
    float plain = 1 - model_.start;
    for (int i = 0; i < length; ++i) {
      if (i % kRescaleEvery == 0) {
        state.rescale(factors_[i / kRescaleEvery] = 1 / state.background);
        plain = plain < kTiny ? 0 : plain * factors_[i / kRescaleEvery];
      }
      forward_[i] = advance(state, odds_at(i));
      plain *= 1 - model_.start;
    }
    const float total = state.background * (1 - model_.start) + state.leaving_repeats;
    if (plain > kForRounding * total * (1 - model_.certainty)) return 0;

    state = State();
    for (int i = length - 1; i >= 0; --i) {
      backward_[i] = advance(state, odds_at(i));
      if (i % kRescaleEvery == 0) state.rescale(factors_[i / kRescaleEvery]);
    }
    return total;
  }

  // Row c has the odds of code c against each letter, so a letter's odds at all periods lie side
  // by side. Nothing is a copy of what lies before the start.
  void fill_profile(Letters letters) {
    profile_.resize((model_.core + 1) * (kPeriods + letters.size()));
    float* out = profile_.data();
    for (int code = 0; code <= model_.core; ++code) {
      const float* row = odds_[code];
      out = std::fill_n(out, kPeriods, 0.0f);
#pragma GCC unroll 4
      for (uint8_t letter : letters) *out++ = row[letter % kCodes];
    }
  }

  const RepeatModel model_;
  Floats weights_[kVectors];
  float odds_[kCodes][kCodes];
  std::vector<float> profile_, forward_, backward_, factors_;
};

template <int kPeriods>
void mask_repeats(const Sequences& sequences, const RepeatModel& model, bool* masked) {
  RepeatFinder<kPeriods> finder(model);
  for (int record = 0; record < sequences.size(); ++record) {
    finder.mask(sequences[record], masked + sequences.starts[record]);
  }
}

}  // namespace seedsearch
