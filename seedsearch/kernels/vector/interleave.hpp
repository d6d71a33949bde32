// Targets side by side, one in each byte lane.
#pragma once

#include "core/types.hpp"
#include "simd/vector.hpp"

namespace seedsearch {

// Targets in lanes. After `finish`, vector j holds each one's letter for column j, or a pad.
class Interleaved {
 public:
  void reset(int64_t columns) {
    columns_.assign((columns + 15) / 16 * 16, simd::splat<simd::I8>(kPad));
  }

  // Reads up to 15 bytes past either end of `letters`, which a collection's margin allows.
  void place(int lane, Letters letters, int64_t first_column) {
    typedef int8_t Bytes __attribute__((vector_size(16)));
    constexpr Bytes kOrder{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const int64_t size = letters.size(), skew = first_column % 16;
    auto* to = reinterpret_cast<uint8_t*>(&columns_[first_column - skew + lane % 16]);
    for (int64_t at = -skew; at < size; at += 16, to += 16 * simd::kBytes) {
      Bytes chunk;
      std::memcpy(&chunk, letters.data() + at, 16);
      if (at < 0 || at + 16 > size) {
        const int8_t first = std::max<int64_t>(-at, 0), end = std::min<int64_t>(size - at, 16);
        chunk = ((kOrder >= first) & (kOrder < end)) ? chunk : Bytes{} + int8_t{kPad};
      }
      std::memcpy(to + lane / 16 * 16, &chunk, 16);
    }
  }

  void finish() {
    for (size_t j = 0; j < columns_.size(); j += 16) transpose(&columns_[j]);
  }

  simd::I8 operator[](int64_t column) const { return columns_[column]; }

 private:
  // Four perfect shuffles transpose each 16 by 16 block of bytes.
  static void transpose(simd::I8* block) {
    simd::I8 other[16];
    auto shuffle = [](const simd::I8* from, simd::I8* to) {
      for (int k = 0; k < 8; k++) {
        to[2 * k] = simd::zip_low(from[k], from[k + 8]);
        to[2 * k + 1] = simd::zip_high(from[k], from[k + 8]);
      }
    };
    for (int round = 0; round < 2; round++) shuffle(block, other), shuffle(other, block);
  }

  std::vector<simd::I8> columns_;
};

}  // namespace seedsearch
