// Counts the words that a DNA query shares with each stretch of the targets, from the index alone.
//
// The counts go by bins of 2^shift diagonals, as in SWIFT (Rasmussen, Stoye and Myers 2006). A
// cell's diagonal is its position in the targets plus the query's letters from its row on.
#pragma once

#include <bit>
#include <numeric>
#include <utility>

#include "core/records.hpp"
#include "vector/postings.hpp"

namespace seedsearch {

using DnaBucket = Bucket<4>;
constexpr int kBases = 4;

// The words that a stretch must share. Each of a few ambiguous letters there counts for `credit`.
struct Demand {
  int words, credit, most_ambiguous;
};

// Where each of some targets starts and ends, ascending, in the letters that an index counts.
struct Spans {
  std::span<const int64_t> starts, ends;
};

// How many letters of each 2^shift are ambiguous. The index lacks the words that have one.
inline std::vector<int32_t> count_ambiguous(Letters letters, int shift) {
  std::vector<int32_t> counts((letters.size() >> shift) + 1);
  for (size_t at = 0; at + simd::kBytes <= letters.size(); at += simd::kBytes) {  // then, margin
    const auto some = simd::load<simd::I8>(&letters[at]);
    const simd::I8 ambiguous = (some >= int8_t{kBases}) & (some != int8_t{kPad});
    if (const uint64_t lanes = simd::greater_bits(simd::I8{}, ambiguous))
      counts[at >> shift] += std::popcount(lanes);
  }
  return counts;
}

// Adds 1 for each word to every bin that has it. The query ends at `query_end`.
inline void count_shared_words(const uint32_t* starts, const uint8_t* postings,
                               std::span<const Lookup> words, uint32_t query_end, int shift,
                               std::span<int16_t> counts) {
  const size_t last_bin = counts.size() - 1;  // for a damaged index
  for (const Lookup& word : words) {
    const DnaBucket bucket(starts, postings, word.bucket);
    const uint32_t* positions = bucket.positions();
    const size_t rows = query_end - word.query_position;
    size_t before = SIZE_MAX;
    for (uint32_t k = 0; k < bucket.size; k++) {
      prefetch(positions + k + 256);
      const size_t bin = std::min((positions[k] + rows) >> shift, last_bin);
      counts[bin] += bin != before;
      before = bin;
    }
    check_interrupts(32 * int64_t{bucket.size});
  }
}

// Finds the stretches of the targets that two neighbouring bins with a high count cross.
class StretchFinder {
 public:
  // It keeps the `most` with the highest counts, of those that meet the demand.
  StretchFinder(Spans targets, int rows, int shift, Demand demand, size_t most)
      : targets_(targets), rows_(rows), shift_(shift), demand_(demand), most_(most) {}

  // Leaves the counts at 0. The last kBytes of them are 0 already. `ambiguous` has how many such
  // letters each bin and the next cross.
  std::vector<Window> scan(std::span<int16_t> counts, const int16_t* ambiguous) {
    using namespace simd;
    constexpr int kWidth = kLanes<I16>;
    const I16 credit = splat<I16>(demand_.credit),
              most_ambiguous = splat<I16>(demand_.most_ambiguous);
    for (size_t bin = 0; bin + kWidth < counts.size(); bin += kWidth) {
      const I16 credits = min(load<I16>(ambiguous + bin), most_ambiguous) * credit;
      const I16 sums = load<I16>(&counts[bin]) + load<I16>(&counts[bin + 1]) + credits;
      std::memset(&counts[bin], 0, kBytes);
      if (!any(sums >= splat<I16>(demand_.words))) continue;
      for (int lane = 0; lane < kWidth; lane++) {
        if (sums[lane] >= demand_.words) take(bin + lane, sums[lane]);
      }
    }
    close_run();
    keep_best();
    std::vector<Window> windows;
    for (const Stretch& one : stretches_)
      windows.push_back({0, 0, rows_, one.target, one.start, one.end, 0});
    return windows;
  }

 private:
  struct Stretch {
    int32_t target, start, end, count;
  };

  void take(int64_t bin, int count) {
    if (bin != run_end_) close_run(), run_start_ = bin;
    run_end_ = bin + 1, run_count_ = std::max(run_count_, count);
  }

  void close_run() {
    const int count = std::exchange(run_count_, 0);
    if (count == 0) return;
    const int64_t low = (run_start_ << shift_) - rows_, high = (run_end_ + 1) << shift_;
    const auto& [starts, ends] = targets_;
    size_t target = std::ranges::upper_bound(ends, low) - ends.begin();
    for (; target < starts.size() && starts[target] < high; target++) {
      const int32_t start = std::max(low, starts[target]) - starts[target];
      const int32_t end = std::min(high, ends[target]) - starts[target];
      stretches_.push_back({int32_t(target), start, end, count});
    }
    if (stretches_.size() >= 2 * most_) keep_best();
  }

  void keep_best() {
    if (stretches_.size() <= most_) return;
    std::ranges::nth_element(stretches_, stretches_.begin() + most_, std::greater(),
                             &Stretch::count);
    demand_.words = std::max(demand_.words, stretches_[most_].count + 1);
    stretches_.resize(most_);
  }

  std::vector<Stretch> stretches_;
  Spans targets_;
  int rows_, shift_;
  Demand demand_;
  size_t most_;
  int64_t run_start_ = 0, run_end_ = -1;
  int run_count_ = 0;
};

// Tests a stretch again, by all of a query's short words and the very diagonals that they lie on.
class StretchNarrower {
 public:
  static constexpr int kWordLetters = 6;

  // An alignment has at most `drift` letters in gaps.
  StretchNarrower(Letters query, Demand demand, int drift)
      : rows_(query.size()), demand_(demand), drift_(drift), earlier_(query.size() + 1) {
    each_word(query, [&](int word, int end) { earlier_[end] = std::exchange(last_[word], end); });
    last_[kWords] = 0;
  }

  // Cuts it down to the letters of the diagonals that meet the demand. Tells whether any do.
  bool narrow(Letters target, Window& window) {
    const int columns = window.target_end - window.target_start, diagonals = columns + rows_;
    counts_.assign(diagonals + drift_ + kGroup, 0);
    // Which words the query has cannot be foreseen, so they are listed without a branch.
    hits_.resize(std::max<size_t>(hits_.size(), columns + 1));
    Hit *const hits = hits_.data(), *last_hit = hits;
    const int ambiguous =
        each_word(target.subspan(window.target_start, columns), [&](int word, int end) {
          const int row = last_[word];
          *last_hit = {row, end}, last_hit += row > 0;
        });
    while (last_hit != hits) {
      for (const Hit hit : std::span(hits, std::exchange(last_hit, hits))) {
        counts_[hit.end + rows_ - hit.row]++;
        const int row = earlier_[hit.row];
        *last_hit = {row, hit.end}, last_hit += row > 0;
      }
    }
    const int least = demand_.words - demand_.credit * std::min(ambiguous, demand_.most_ambiguous);
    int first = -1, last = -1;
    // Few groups of diagonals have enough words, with all that `drift` lets them reach.
    for (int low = 0; low < diagonals; low += kGroup) {
      const auto from = counts_.begin() + low;
      if (std::accumulate(from, from + kGroup + drift_, 0) < least) continue;
      int sum = std::accumulate(from, from + drift_, 0);
      for (int diagonal = low; diagonal < std::min(low + kGroup, diagonals); diagonal++) {
        if ((sum += counts_[diagonal + drift_]) >= least)
          first = first < 0 ? diagonal : first, last = diagonal;
        sum -= counts_[diagonal];
      }
    }
    window.target_end = window.target_start + std::min(last + drift_, columns);
    window.target_start += std::max(first - rows_, 0);
    check_interrupts(64 * diagonals);
    return first >= 0;
  }

 private:
  static constexpr int kWords = 1 << 2 * kWordLetters, kGroup = 64;

  // Where a shared word ends in the query and in the stretch.
  struct Hit {
    int32_t row, end;
  };

  // Gives each word with its end, as kWords if it is ambiguous. Returns how many letters are
  // ambiguous.
  template <class Take>
  int each_word(Letters letters, Take take) {
    const int count = std::max<int>(letters.size() - kWordLetters + 1, 0);
    words_.resize(count);
    const uint8_t* __restrict at = letters.data();
    uint16_t* __restrict words = words_.data();
    for (int start = 0; start < count; start++) {  // apart from the rest, so that it vectorises
      uint16_t word = 0, codes = 0;
      for (int k = 0; k < kWordLetters; k++)
        word = word * kBases + at[start + k], codes |= at[start + k];
      words[start] = codes < kBases ? word : kWords;
    }
    for (int start = 0; start < count; start++) take(words[start], start + kWordLetters);
    return std::ranges::count_if(letters, [](uint8_t letter) { return letter >= kBases; });
  }

  int rows_;
  Demand demand_;
  int drift_;
  int32_t last_[kWords + 1] = {};  // where each word last ends in the query
  std::vector<int32_t> earlier_;   // and for each end, where it ends before that
  std::vector<int32_t> counts_;
  std::vector<uint16_t> words_;
  std::vector<Hit> hits_;
};

// The first of some ascending positions that is not below `goal`, if it is likely to be near.
inline const uint32_t* gallop(const uint32_t* from, const uint32_t* end, int64_t goal) {
  ptrdiff_t step = 1;
  for (; step < end - from && from[step] < goal; step *= 16) from += step;
  return std::lower_bound(from, from + std::min(step, end - from), goal);
}

// Copies the postings of a word that lie in some targets, in the form that arrange_buckets takes.
// Returns how many there are.
inline uint32_t copy_postings(const DnaBucket& bucket, Spans targets, std::vector<uint32_t>& to) {
  const uint32_t *first = bucket.positions(), *at = first, *end = first + bucket.size;
  const size_t before = to.size();
  for (size_t target = 0; target < targets.starts.size() && at < end; target++) {
    at = gallop(at, end, targets.starts[target]);
    for (; at < end && *at < targets.ends[target]; at++) {
      uint8_t flank[4];
      for (int plane = 0; plane < 4; plane++) flank[plane] = bucket.flank(at - first, plane);
      to.insert(to.end(), {std::bit_cast<uint32_t>(flank), *at});
    }
  }
  check_interrupts(1024 * targets.starts.size());
  return (to.size() - before) / 2;
}

}  // namespace seedsearch
