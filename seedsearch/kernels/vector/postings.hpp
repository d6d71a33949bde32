// The k-mer index: postings that carry their flanks, and how they are built.
//
// A posting is a 32-bit position and the classes of the 16 nearest letters outside the word, in 8
// bytes for proteins and 4 for DNA. A bucket holds the flanks of all its postings, then their
// positions, ascending. The flanks lie in blocks of 64 postings (the last may have fewer), column
// by column: byte 0 of each posting, then byte 1 of each, and so on. One byte shuffle then scores
// half a byte of a whole block.
#pragma once

#include <cstring>

#include "core/types.hpp"
#include "simd/vector.hpp"

namespace seedsearch {

constexpr uint32_t kBlock = 64;

// Which letters make a word, and which are its flanks.
struct Seed {
  std::span<const int32_t> word_offsets, flank_offsets;
  std::span<const uint8_t> classes;  // of each code
  int radix, stride;

  int planes() const { return radix > 4 ? 8 : 4; }
};

// The postings of one word.
template <int Planes>
struct Bucket {
  static constexpr size_t kPostingBytes = Planes + 4;

  const uint8_t* flanks;
  uint32_t size;

  Bucket(const uint32_t* starts, const uint8_t* postings, uint32_t bucket)
      : flanks(postings + starts[bucket] * kPostingBytes),
        size(starts[bucket + 1] - starts[bucket]) {}

  const uint32_t* positions() const {
    return reinterpret_cast<const uint32_t*>(flanks + size_t{size} * Planes);
  }
  uint8_t flank(uint32_t slot, int plane) const {
    const uint32_t block = slot / kBlock * kBlock;
    return flanks[size_t{block} * Planes + plane * std::min(kBlock, size - block) + slot % kBlock];
  }
};

// The words of a stretch of the joined letters, a chunk at a time, in loops that vectorise.
class WordChunks {
 public:
  static constexpr int kSize = 2048;

  int64_t position = 0;  // of the chunk's first letter
  int letters = 0, count = 0;
  uint16_t offsets[kSize];
  uint32_t buckets[kSize];

  // `wanted` is empty, or tells for each bucket whether to fill it.
  WordChunks(const Sequences& sequences, int64_t first, int64_t end, const Seed& seed,
             std::span<const uint8_t> wanted)
      : position(first), sequences_(sequences), end_(end), seed_(seed), wanted_(wanted) {}

  bool next() {
    position += letters;
    letters = int(std::min<int64_t>(kSize, end_ - position));
    if (letters <= 0) return false;
    const int size = letters, radix = seed_.radix;
    uint32_t words[kSize] = {};
    uint8_t whole[kSize] = {};
    std::memset(whole, 1, size);
    for (int offset : seed_.word_offsets) {
      const uint8_t* at = sequences_.letters.data() + position + offset;
      for (int i = 0; i < size; i++) words[i] = words[i] * radix + at[i];
      for (int i = 0; i < size; i++) whole[i] &= at[i] < radix;
    }
    if (seed_.stride > 1) keep_strided(whole);
    for (int i = 0; i < size; i++) words[i] = whole[i] ? words[i] : 0;
    int kept = 0;
    for (int i = 0; i < size; i += simd::kBytes) {
      uint64_t lanes = simd::greater_bits(simd::load<simd::I8>(whole + i), simd::I8{});
      if (!wanted_.empty()) lanes &= wanted_among(words + i);
      for (; lanes; lanes &= lanes - 1, kept++) {
        offsets[kept] = i + __builtin_ctzll(lanes), buckets[kept] = words[offsets[kept]];
      }
    }
    count = kept;
    check_interrupts(64 * size);
    return true;
  }

 private:
  uint64_t wanted_among(const uint32_t* words) const {
    uint64_t lanes = 0;
#pragma GCC unroll 16
    for (int lane = simd::kBytes; lane-- > 0;) lanes = 2 * lanes + wanted_[words[lane]];
    return lanes;
  }

  void keep_strided(uint8_t* whole) const {
    int record = sequences_.record_at(position);
    for (int i = 0; i < letters; i++) {
      while (position + i >= sequences_.starts[record + 1]) record++;
      whole[i] &= (position + i - sequences_.starts[record]) % seed_.stride == 0;
    }
  }

  Sequences sequences_;
  int64_t end_;
  Seed seed_;
  std::span<const uint8_t> wanted_;
};

inline void count_words(WordChunks chunks, uint32_t* counts) {
  while (chunks.next()) {
    for (int k = 0; k < chunks.count; k++) counts[chunks.buckets[k]]++;
  }
}

// Writes each posting whole, flanks then position, at its bucket's next free slot.
template <int Planes>
void scatter_postings(WordChunks chunks, Letters letters, const Seed& seed, uint32_t* next_slots,
                      uint8_t* postings) {
  constexpr int kPerByte = kFlankLetters / Planes, kBits = 8 / kPerByte, kAhead = 96;
  constexpr size_t kBytes = Bucket<Planes>::kPostingBytes;
  const simd::Table32 class_of(reinterpret_cast<const int8_t*>(seed.classes.data()));
  uint8_t classes[WordChunks::kSize + 2 * kMargin] = {}, planes[Planes][WordChunks::kSize];
  uint8_t flanks[WordChunks::kSize][Planes];
  uint32_t slots[WordChunks::kSize];
  while (chunks.next()) {
    const int size = chunks.letters;
    const uint8_t* from = letters.data() + chunks.position - kSpacer;
    std::memcpy(classes, from, size + kSpacer + kMargin);
    for (size_t i = 0; i < sizeof classes; i += simd::kBytes) {
      const simd::I8 found = class_of[simd::Index32(simd::load<simd::I8>(classes + i))];
      std::memcpy(classes + i, &found, sizeof found);
    }
    std::memset(planes, 0, sizeof planes);
    for (int k = 0; k < kFlankLetters; k++) {
      const uint8_t* at = classes + kSpacer + seed.flank_offsets[k];
      const uint8_t weight = 1 << k % kPerByte * kBits;
      for (int i = 0; i < size; i++) planes[k / kPerByte][i] += at[i] * weight;
    }
    for (int i = 0; i < WordChunks::kSize; i++) {
      for (int plane = 0; plane < Planes; plane++) flanks[i][plane] = planes[plane][i];
    }
    const int count = chunks.count;
    auto take_slot = [&](int k) {
      slots[k] = next_slots[chunks.buckets[k]]++;
      prefetch<1, 2>(postings + slots[k] * kBytes + kBytes - 1);
    };
    for (int k = 0; k < std::min(kAhead, count); k++) take_slot(k);
    for (int k = 0; k < count; k++) {
      if (k + kAhead < count) take_slot(k + kAhead);
      const uint32_t position = chunks.position + chunks.offsets[k];
      std::memcpy(postings + slots[k] * kBytes, flanks[chunks.offsets[k]], Planes);
      std::memcpy(postings + slots[k] * kBytes + Planes, &position, 4);
    }
  }
}

// Turns the scattered postings of each bucket into their final, column-wise form.
template <int Planes>
void arrange_buckets(std::span<const uint32_t> starts, uint8_t* postings) {
  constexpr size_t kBytes = Bucket<Planes>::kPostingBytes;
  std::vector<uint32_t> positions;
  uint8_t rows[kBlock][Planes] = {}, columns[Planes][kBlock];
  for (size_t bucket = 0; bucket + 1 < starts.size(); bucket++) {
    const size_t size = starts[bucket + 1] - starts[bucket];
    if (size == 0) continue;
    uint8_t* data = postings + starts[bucket] * kBytes;
    positions.resize(size);
    for (size_t block = 0; block < size; block += kBlock) {
      const size_t count = std::min<size_t>(kBlock, size - block);
      for (size_t k = 0; k < count; k++) {
        std::memcpy(rows[k], data + (block + k) * kBytes, Planes);
        std::memcpy(&positions[block + k], data + (block + k) * kBytes + Planes, 4);
      }
      for (size_t k = 0; k < kBlock; k++) {
        for (int plane = 0; plane < Planes; plane++) columns[plane][k] = rows[k][plane];
      }
      if (count == kBlock) {
        std::memcpy(data + block * Planes, columns, sizeof columns);
        continue;
      }
      for (int plane = 0; plane < Planes; plane++) {
        std::memcpy(data + block * Planes + plane * count, columns[plane], count);
      }
    }
    std::memcpy(data + size * Planes, positions.data(), size * 4);
    check_interrupts(64 * size);
  }
}

}  // namespace seedsearch
