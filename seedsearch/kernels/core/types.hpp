// What the kernels take and give. Nothing here knows of Python.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace seedsearch {

// These mirror sequences/alphabet.py and sequences/collection.py.
constexpr int kCodes = 32;
constexpr uint8_t kPad = 31;
constexpr int kSpacer = 16;
constexpr int kMargin = 64;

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

// A gap of length k costs gap_open + k * gap_extend.
struct Scoring {
  const int32_t* matrix;  // a row for each query letter
  int letters;
  int gap_open, gap_extend;

  int operator()(uint8_t query, uint8_t target) const { return matrix[query * letters + target]; }
};

// A rectangle of one pair's matrix, and the least score worth an alignment there.
struct Window {
  int32_t query, query_start, query_end;
  int32_t target, target_start, target_end;
  int32_t least_score;
};

// Long kernels report their work here, which now and then gives the caller a chance to throw.
inline void (*interruption_check)() = nullptr;

inline void heartbeat(int64_t cells) {
  constexpr int64_t kCellsBetweenChecks = int64_t{1} << 28;
  static thread_local int64_t since_check = 0;
  if ((since_check += cells) < kCellsBetweenChecks) return;
  since_check = 0;
  if (interruption_check) interruption_check();
}

}  // namespace seedsearch
