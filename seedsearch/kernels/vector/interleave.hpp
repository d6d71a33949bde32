// Targets side by side, one in each byte lane.
#pragma once

#include "core/query.hpp"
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

  // Lays whole targets out, one in each lane. Returns the columns, in whole strips.
  int64_t lay(std::span<const Letters> targets, int strip) {
    int64_t columns = 0;
    for (Letters target : targets) columns = std::max<int64_t>(columns, target.size());
    reset(columns = (columns + strip - 1) / strip * strip);
    for (size_t lane = 0; lane < targets.size(); lane++) place(lane, targets[lane], 0);
    finish();
    return columns;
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

// What each row of a query gains against the lanes' letters, in a strip of a few columns.
template <int Columns>
class StripGains {
 public:
  explicit StripGains(const Query& query) : query_(query) {
    for (uint8_t letter : query.letters) used_ |= 1u << letter;
  }

  // For some queries of a batch, whose rows count along its joined letters.
  StripGains(const QueryScores& queries, std::span<const int32_t> chosen) : query_(queries.joined) {
    for (int query : chosen) used_ |= StripGains(queries[query]).used_;
  }

  // Calls `fill` with a function of a row and a column of the strip that starts at `first`.
  template <class Fill>
  auto with(const Interleaved& letters, int64_t first, Fill fill) const {
    simd::Index32 index[Columns];
    for (int c = 0; c < Columns; c++) index[c] = simd::Index32(letters[first + c]);
    const Query query = query_;
    auto gain = [&](int64_t row, int c) {
      return simd::Table32(query.table + row * kCodes)[index[c]];
    };
    if (query.is_profile) return fill(gain);
    simd::I8 gains[kCodes][Columns];  // few rows recur, so each is looked up once
    for (uint32_t rest = used_; rest; rest &= rest - 1) {
      const int row = __builtin_ctz(rest);
      for (int c = 0; c < Columns; c++) gains[row][c] = gain(row, c);
    }
    return fill(
        [&gains, rows = query.letters.data()](int64_t i, int c) { return gains[rows[i]][c]; });
  }

 private:
  Query query_;
  uint32_t used_ = 0;
};

}  // namespace seedsearch
