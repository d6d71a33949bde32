// What the kernels take and give. Nothing here knows of Python.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace seedsearch {

// Python reads these from the portable module, and says there what they are for.
constexpr int kCodes = 32, kSpacer = 16, kMargin = 64, kFlankLetters = 16;
constexpr uint8_t kPad = 31;

using Letters = std::span<const uint8_t>;

// Records joined in one array, with kSpacer pads after each and kMargin readable bytes round all.
struct Sequences {
  Letters letters;
  std::span<const int64_t> starts;

  int size() const { return int(starts.size()) - 1; }
  int length(int record) const { return int(starts[record + 1] - starts[record] - kSpacer); }
  Letters operator[](int record) const { return letters.subspan(starts[record], length(record)); }
  int record_at(int64_t position) const {
    return int(std::upper_bound(starts.begin(), starts.end(), position) - starts.begin()) - 1;
  }
};

// A value for each record, by the position of any of its letters. No two records have a letter
// among the same kSpacer positions, so the table is small enough for the cache.
struct ByPosition {
  const int32_t* values;

  const int32_t& operator[](size_t position) const { return values[position / kSpacer]; }
};

// A matrix and gap costs. A gap of length k costs gap_open + k * gap_extend.
struct Scoring {
  const int32_t* matrix;  // a row for each query letter
  int letters;
  int gap_open, gap_extend;

  int operator()(uint8_t query, uint8_t target) const { return matrix[query * letters + target]; }
};

// GCC takes a function that only prefetches to do nothing, and drops the calls to it.
template <int ForWriting = 0, int Locality = 3>
[[gnu::always_inline]] inline void prefetch(const void* address) {
  __builtin_prefetch(address, ForWriting, Locality);
  asm volatile("");
}

// Long kernels report their work here, which now and then gives the caller a chance to throw.
inline void (*interruption_check)() = nullptr;

inline void check_interrupts(int64_t cells) {
  constexpr int64_t kCellsBetweenChecks = int64_t{1} << 28;
  static thread_local int64_t since_check = 0;
  if ((since_check += cells) < kCellsBetweenChecks) return;
  since_check = 0;
  if (interruption_check) interruption_check();
}

}  // namespace seedsearch
