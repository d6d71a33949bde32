// Seeding without an index: the targets stream past a table of the queries' words.
//
// It finds the very fragments that FragmentFinder does, through three sieves. A bit table tells
// which target words are looked up at all. Vectors then bound the flank scores of those seed hits,
// by the classes of both sides' letters. The few that pass are scored exactly.
#pragma once

#include <bit>
#include <numeric>

#include "core/query.hpp"
#include "core/records.hpp"
#include "simd/vector.hpp"
#include "vector/postings.hpp"

namespace seedsearch {

// A word's key is the low bits of its bucket. `bits` tells which keys are looked up, and `ranks`
// counts those before each 32. The n-th such key has the entries from `firsts[n]`, each a lookup
// and 16 bytes of `flanks`: the class of a query letter, and above it a share of the score to
// spare.
template <template <class> class Array>
struct WordTableOf {
  Array<uint32_t> bits, ranks, firsts;
  Array<Lookup> lookups;
  Array<uint8_t> flanks;
  Array<uint8_t> bounds;  // half a byte for each class of the target's and of the query's
};

template <class T>
using Owned = std::vector<T>;
template <class T>
using Viewed = std::span<const T>;

constexpr int kMostFlankBound = 15 * kFlankLetters;

// `letter_scores` has 16 scores for each row of the queries' table, one for each class.
inline WordTableOf<Owned> make_word_table(const Query& queries, const Seed& seed,
                                          std::span<const Lookup> lookups,
                                          const int8_t* letter_scores, ByPosition least) {
  constexpr size_t kLeastKeys = 1 << 18, kKeysForALookup = 64;  // the first cache holds the least
  size_t buckets = 1;
  for (size_t k = 0; k < seed.word_offsets.size(); k++) buckets *= seed.radix;
  const size_t keys =
      std::bit_ceil(std::max(std::min(buckets, kKeysForALookup * lookups.size()), kLeastKeys));

  WordTableOf<Owned> table;
  table.bits.resize(keys / 32), table.ranks.resize(keys / 32);
  for (const Lookup& lookup : lookups)
    table.bits[lookup.bucket % keys / 32] |= 1u << lookup.bucket % 32;
  uint32_t count = 0;
  for (size_t k = 0; k < keys / 32; k++)
    table.ranks[k] = count, count += std::popcount(table.bits[k]);
  auto rank = [&](const Lookup& lookup) {
    const size_t word = lookup.bucket % keys / 32;
    return table.ranks[word] + std::popcount(table.bits[word] & ((1u << lookup.bucket % 32) - 1));
  };
  table.firsts.resize(count + 1);
  for (const Lookup& lookup : lookups) table.firsts[rank(lookup)]++;
  std::partial_sum(table.firsts.begin(), table.firsts.end(), table.firsts.begin());
  table.lookups.resize(lookups.size());
  for (const Lookup& lookup : lookups) table.lookups[--table.firsts[rank(lookup)]] = lookup;

  int8_t best[16][16];
  std::memset(best, -128, sizeof best);
  for (size_t at = 0; at < queries.letters.size(); at++) {
    const int8_t* scores = letter_scores + 16 * queries.row_at(at);
    int8_t* row = best[seed.classes[queries.letters[at]]];
    for (int c = 0; c < 16; c++) row[c] = std::max(row[c], scores[c]);
  }
  const int floor = *std::max_element(&best[0][0], &best[0][0] + sizeof best) - 15;
  table.bounds.resize(8 * 16);
  for (int c = 0; c < 16; c++) {
    for (int q = 0; q < 16; q++)
      table.bounds[c / 2 * 16 + q] |= std::max(best[q][c] - floor, 0) << c % 2 * 4;
  }

  table.flanks.resize(kFlankLetters * lookups.size());
  uint8_t* flank = table.flanks.data();
  for (const Lookup& lookup : table.lookups) {
    const int needed = std::clamp(least[lookup.query_position] - lookup.word_score, -128, 127);
    const int above = needed == -128 ? 0 : needed - kFlankLetters * floor;
    const int spare = kMostFlankBound - std::clamp(above, 0, kMostFlankBound);
    const uint8_t* word = queries.letters.data() + lookup.query_position;
    for (int k = 0; k < kFlankLetters; k++) {
      *flank++ = seed.classes[word[seed.flank_offsets[k]]] | (spare + k) / kFlankLetters << 4;
    }
  }
  return table;
}

class TargetScanner {
 public:
  std::vector<Fragment> fragments;
  int64_t seed_hits = 0, scored = 0;

  TargetScanner(const Query& queries, const Seed& seed, const WordTableOf<Viewed>& table,
                const int8_t* letter_scores, ByPosition least, Letters targets)
      : queries_(queries),
        seed_(seed),
        table_(table),
        letter_scores_(letter_scores),
        least_(least),
        targets_(targets.data()) {}

  // Scans the words that start from `first` on, until about `most` fragments are found. Returns
  // where it stopped. `end` is at most that of the last record's letters.
  int64_t scan(int64_t first, int64_t end, size_t most) {
    while (first < end && fragments.size() < most) {
      const int64_t stop = std::min<int64_t>(first + kChunk, end), before = seed_hits;
      size_t count = seed_.radix == 4 ? find_words<4>(first, stop) : find_words<1>(first, stop);
      while (count) count = sieve(count);
      check_interrupts(8 * (stop - first) + 32 * (seed_hits - before));
      first = stop;
    }
    return first;
  }

 private:
  static constexpr int kChunk = 2048, kGroups = simd::kBytes / 16, kKeys = simd::kLanes<simd::I32>;

  // A target word, and the entries that it has yet to meet.
  struct Hit {
    uint32_t position, entry, end;
  };

  // Letters are first packed into bytes, `Packed` to each. Key k of each four is then in vector k.
  template <int Packed>
  [[gnu::always_inline]] void keys_at(const uint8_t* letters, simd::I32* keys) const {
    using namespace simd;
    const int weight = seed_.word_offsets.size();
    const int32_t* offsets = seed_.word_offsets.data();
    for (int k = 0; k < 4; k++) keys[k] = I32{};
    for (int done = 0; done < weight;) {
      U16 bytes = load<U16>(letters + offsets[done++]);
      if constexpr (Packed > 1) {
        bytes &= 0x0303;
        while ((weight - done) % Packed)
          bytes = bytes << 2 | (load<U16>(letters + offsets[done++]) & 0x0303);
      }
#pragma GCC unroll 4
      for (int k = 0; k < 4; k++) {
        keys[k] = (Packed > 1 ? keys[k] << 8 : keys[k] * seed_.radix) + ((I32)bytes >> 8 * k & 255);
      }
    }
  }

  template <int Packed>
  size_t find_words(int64_t first, int64_t end) {
    using namespace simd;
    const uint32_t* const bits = table_.bits.data();
    const int mask = 32 * table_.bits.size() - 1;
    // The last vector overlaps the one before, so as not to read past the letters.
    const int groups = (end - first + kBytes - 1) / kBytes;
    auto start = [&](int group) { return std::min(first + group * kBytes, end - kBytes); };
    for (int group = 0; group < groups; group++) {
      I32 keys[4];
      keys_at<Packed>(targets_ + start(group), keys);
      for (int k = 0; k < 4; k++) keys_[4 * group + k] = keys[k] & mask;
    }
    uint64_t found[kChunk / kBytes];
    for (int group = 0; group < groups; group++) {
      I32 flags{};
#pragma GCC unroll 4
      for (int k = 0; k < 4; k++) {
        const I32 keys = keys_[4 * group + k];
        flags |= (gather(bits, keys >> 5) >> (keys & 31) & 1) << 8 * k;
      }
      found[group] = greater_bits((I8)flags, I8{});
    }
    found[groups - 1] &= ~uint64_t{0} << (first + (groups - 1) * kBytes - start(groups - 1));

    size_t count = 0;
    for (int group = 0; group < groups; group++) {
      const int32_t* keys = reinterpret_cast<const int32_t*>(keys_ + 4 * group);
      for (uint64_t lanes = found[group]; lanes; lanes &= lanes - 1) {
        const uint32_t lane = std::countr_zero(lanes), key = keys[lane % 4 * kKeys + lane / 4];
        const uint32_t rank =
            table_.ranks[key / 32] + std::popcount(bits[key / 32] & ((1u << key % 32) - 1));
        hits_[count++] = {uint32_t(start(group) + lane), table_.firsts[rank],
                          table_.firsts[rank + 1]};
      }
    }
    return count;
  }

  // Each word meets one entry, as a loop over its entries would end where no processor foresees.
  // Returns how many words have more.
  size_t sieve(size_t count) {
    using namespace simd;
    const int origin = seed_.flank_offsets[0];
    int8_t places[2][16];
    for (int k = 0; k < kFlankLetters; k++) {
      const int place = seed_.flank_offsets[k] - origin;
      places[0][k] = place < 16 ? place : -1, places[1][k] = place - 16;
    }
    const I8 near = repeat16(places[0]), far = repeat16(places[1]);
    const Table32 class_of(reinterpret_cast<const int8_t*>(seed_.classes.data()));
    const int16_t limits[8] = {INT16_MAX, 0, 0, 0, kMostFlankBound - 1};
    const I16 limit = (I16)repeat16(limits);
    I8 bounds[8];
    for (int k = 0; k < 8; k++) bounds[k] = repeat16(table_.bounds.data() + 16 * k);

    const uint8_t *const letters = targets_ + origin, *const flanks = table_.flanks.data();
    std::fill_n(hits_ + count, kGroups, hits_[0]);
    uint64_t passed[kChunk / kGroups];
    for (size_t first = 0; first < count; first += kGroups) {
      const Hit* hit = hits_ + first;
      const I8 own = load_groups([&](int k) { return flanks + size_t{hit[k].entry} * 16; });
      const I8 low = load_groups([&](int k) { return letters + hit[k].position; });
      const I8 high = load_groups([&](int k) { return letters + hit[k].position + 16; });
      const I8 target = class_of[Index32(lookup16(low, near) | lookup16(high, far))];
      const I8 query = own & 15;
      I8 both = lookup16(bounds[0], query);
#pragma GCC unroll 8
      for (int k = 1; k < 8; k++)
        both = target >= int8_t(2 * k) ? lookup16(bounds[k], query) : both;
      const I8 scores = ((target & 1) != 0 ? (I8)((U16)both >> 4) : both) & 15;
      const I16 sums = sum_eights(scores + ((I8)((U16)own >> 4) & 15));
      passed[first / kGroups] = greater_bits(I8{}, (I8)(sums + shift_up<4>(sums, sums) > limit));
    }
    for (size_t first = 0; first < count; first += kGroups) {
      for (uint64_t lanes = passed[first / kGroups] & 0x0100010001000100; lanes;
           lanes &= lanes - 1) {
        const size_t number = first + std::countr_zero(lanes) / 16;
        if (number < count) score(hits_[number]);
      }
    }
    seed_hits += count;
    // By masks, so that no store's address waits for a load.
    size_t left = 0;
    for (size_t first = 0; first < count; first += 64) {
      uint64_t more = 0;
      for (size_t k = std::min(first + 64, count); k-- > first;)
        more = 2 * more + (hits_[k].entry + 1 < hits_[k].end);
      for (; more; more &= more - 1) {
        const Hit hit = hits_[first + std::countr_zero(more)];
        hits_[left++] = {hit.position, hit.entry + 1, hit.end};
      }
    }
    return left;
  }

  void score(const Hit& hit) {
    const Lookup& lookup = table_.lookups[hit.entry];
    const uint8_t* word = targets_ + hit.position;
    int sum = 0;
    for (int offset : seed_.flank_offsets) {
      sum += letter_scores_[16 * queries_.row_at(lookup.query_position + offset) +
                            seed_.classes[word[offset]]];
    }
    scored++, sum = std::clamp(sum, -128, 127);
    if (sum < std::min(least_[lookup.query_position] - lookup.word_score, 127)) return;
    uint32_t bucket = 0;
    for (int offset : seed_.word_offsets) {
      if (word[offset] >= seed_.radix) return;
      bucket = bucket * seed_.radix + word[offset];
    }
    if (bucket != lookup.bucket) return;  // it only has the same key
    fragments.push_back({lookup.query_position, hit.position, lookup.word_score + sum});
  }

  Query queries_;
  Seed seed_;
  WordTableOf<Viewed> table_;
  const int8_t* letter_scores_;
  ByPosition least_;
  const uint8_t* targets_;
  simd::I32 keys_[kChunk / kKeys];
  Hit hits_[kChunk + kGroups];
};

}  // namespace seedsearch
