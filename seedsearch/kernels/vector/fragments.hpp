// From a batch's lookups to fragments: seed hits whose word and flanks score well enough.
#pragma once

#include <bit>

#include "core/query.hpp"
#include "core/records.hpp"
#include "simd/vector.hpp"
#include "vector/postings.hpp"

namespace seedsearch {

// Which seed hits are kept, beyond the flank test.
struct DiagonalRule {
  int window;     // an earlier hit counts if it lies this near on the query
  int slack;      // and this near the diagonal
  int least_sum;  // 0 for the two-hit rule; else what the diagonal's words must add up to
};

// Reads the buckets that a batch looks up, and tests their postings.
template <int Planes>
class FragmentFinder {
 public:
  std::vector<Fragment> fragments;
  int64_t postings_read = 0;

  // `flank_scores` has, for each row of the queries' table (or pair of bases), a score for each
  // value of half a byte of flank. `least` gives the fragment threshold at each query position.
  FragmentFinder(const Query& queries, const Seed& seed, const int8_t* flank_scores,
                 ByPosition least, const uint32_t* starts, const uint8_t* postings, Letters targets)
      : queries_(queries),
        targets_(targets),
        seed_(seed),
        flank_scores_(flank_scores),
        least_(least),
        starts_(starts),
        postings_(postings) {}

  // Tests every posting of each lookup, until about `most` fragments are found. Returns how many
  // lookups are done.
  size_t scan(std::span<const Lookup> lookups, size_t most) {
    auto end_of_group = [&](size_t first) {
      const size_t room = std::max<size_t>(most / (bucket_of(lookups[first]).size + 1), 1);
      const size_t last = std::min(first + std::min(room, kMostInGroup), lookups.size());
      size_t end = first + 1;
      while (end < last && lookups[end].bucket == lookups[first].bucket) end++;
      return end;
    };
    size_t done = 0, prefetched = 0;
    while (done < lookups.size() && fragments.size() < most) {
      const size_t end = end_of_group(done);
      for (; prefetched < std::min(end + 16, lookups.size()); prefetched++) {
        prefetch_query(lookups[prefetched]);
      }
      const Lookup& ahead = lookups[std::min(std::max(end, done + 2), lookups.size() - 1)];
      scan_bucket(lookups.subspan(done, end - done), bucket_of(ahead));
      if (positions_.size() >= 256) read_positions();
      done = end;
    }
    read_positions();
    return done;
  }

  // As `scan`, for the late copies of a repeat. One that has over `most_copies` fragments in a
  // target keeps only the first few there, and `cut_short` gets its position.
  size_t scan_late(std::span<const Lookup> lookups, size_t most, const Sequences& targets,
                   size_t most_copies, std::vector<uint32_t>& cut_short) {
    constexpr size_t kKept = 4;
    size_t done = 0;
    for (; done < lookups.size() && fragments.size() < most; done++) {
      const Lookup& lookup = lookups[done];
      const Bucket<Planes> bucket = bucket_of(lookup);
      const uint32_t* positions = bucket.positions();
      const int needed = std::clamp(least_[lookup.query_position] - lookup.word_score, -128, 127);
      simd::I8 tables[2 * Planes];
      for (int n = 0; n < 2 * Planes; n++) tables[n] = simd::repeat16(scores_for(lookup, n));
      int64_t target_end = 0;
      size_t before = 0;
      for (uint32_t slot = 0; slot < bucket.size;) {
        const uint32_t block = slot / kBlock * kBlock, first = slot / simd::kBytes * simd::kBytes;
        const uint32_t width = std::min(kBlock, bucket.size - block);
        const simd::I8 sums = score_flanks(tables, [&](int nibble) {
          return read_nibble(bucket, block, width, first - block, nibble);
        });
        const uint32_t end = std::min<uint32_t>(first + simd::kBytes, bucket.size);
        postings_read += end - slot;
        if (!simd::any(sums >= simd::splat<simd::I8>(needed))) slot = end;
        for (; slot < end; slot++) {
          if (sums[slot - first] < needed) continue;
          const uint32_t position = inside_targets(positions[slot]);
          if (position >= target_end) {
            target_end = targets.starts[targets.record_at(position) + 1], before = fragments.size();
          }
          fragments.push_back(
              {lookup.query_position, position, lookup.word_score + sums[slot - first]});
          if (fragments.size() - before <= most_copies) continue;
          fragments.resize(before + kKept), cut_short.push_back(lookup.query_position);
          slot = std::lower_bound(positions + slot + 1, positions + bucket.size, target_end) -
                 positions;
          break;
        }
      }
      check_interrupts(1 << 14);
    }
    return done;
  }

  // Applies a rule on diagonals `first` to `end` (target less query position). The lookups are one
  // query's, in order of position. Diagonals go a tile at a time, so that their state stays cached.
  void scan_diagonals(std::span<const Lookup> lookups, int64_t first, int64_t end,
                      const DiagonalRule& rule) {
    const int64_t tile = std::max<int64_t>(1 << 17, 16 * lookups.size());
    std::vector<uint32_t> cursors;
    for (const Lookup& lookup : lookups) {
      const Bucket<Planes> bucket = bucket_of(lookup);
      const uint32_t* positions = bucket.positions();
      cursors.push_back(
          std::lower_bound(positions, positions + bucket.size, first + lookup.query_position) -
          positions);
    }
    std::vector<LastHit> last_hits;
    for (int64_t low = first; low < end; low += tile) {
      const int64_t high = std::min(low + tile, end), before = postings_read;
      last_hits.assign(high - low + 4 * rule.slack, LastHit{});
      for (size_t k = 0; k < lookups.size(); k++) {
        if (k + 4 < lookups.size()) {
          const uint32_t* ahead = bucket_of(lookups[k + 4]).positions() + cursors[k + 4];
          prefetch(ahead), prefetch(ahead + 16);
        }
        scan_tile(lookups[k], cursors[k], low, high, last_hits.data() + 2 * rule.slack, rule);
      }
      check_interrupts(64 * (postings_read - before));
    }
  }

 private:
  static constexpr uint32_t kSpan = 16 * kBlock;  // postings whose nibbles fit the first cache
  static constexpr size_t kMostInGroup = 64;

  // The last hit on a diagonal. Query positions start at kMargin, so 0 means none.
  struct LastHit {
    uint32_t query_position = 0;
    int32_t sum = 0;
  };

  Bucket<Planes> bucket_of(const Lookup& lookup) const {
    return {starts_, postings_, lookup.bucket};
  }

  // A damaged index must not send a later stage outside the letters.
  uint32_t inside_targets(uint32_t position) const {
    return std::clamp<uint32_t>(position, kMargin, targets_.size() - kMargin - 1);
  }

  void read_positions() {
    Fragment* fragment = fragments.data() + fragments.size() - positions_.size();
    for (const uint32_t* at : positions_) fragment++->target_position = inside_targets(*at);
    positions_.clear();
  }

  void prefetch_query(const Lookup& lookup) const {
    prefetch(starts_ + lookup.bucket);
    for (int offset : {seed_.flank_offsets.front(), seed_.flank_offsets.back()})
      prefetch(queries_.letters.data() + lookup.query_position + offset);
    prefetch(&least_[lookup.query_position]);
  }

  const int8_t* scores_for(const Lookup& lookup, int nibble) const {
    const uint8_t* at = queries_.letters.data() + lookup.query_position;
    const int32_t* offsets = seed_.flank_offsets.data();
    if constexpr (Planes == 8)
      return flank_scores_ + 16 * queries_.row_at(lookup.query_position + offsets[nibble]);
    return flank_scores_ + 16 * (at[offsets[2 * nibble]] + kCodes * at[offsets[2 * nibble + 1]]);
  }

  // Calls `visit(block, width)` for each block from `first` to `end`. With each, it prefetches some
  // lines of the next bucket, so that reading it overlaps with the work on this one.
  template <int Lines, class Visit>
  [[gnu::always_inline]] void each_block(uint32_t first, uint32_t end, Visit visit) {
    const uint8_t *coming = coming_, *const last = last_coming_;
    auto block = [&](auto width) __attribute__((always_inline)) {
      for (int line = 0; line < Lines; line++) prefetch<0, 2>(coming + line * kBlock);
      coming = std::min(coming + Lines * kBlock, last);
      visit(first, width);
    };
    for (; first + kBlock <= end; first += kBlock)
      block(std::integral_constant<uint32_t, kBlock>{});
    if (first < end) block(end - first);
    coming_ = coming;
  }

  // One half of byte `nibble / 2` of the flanks of a register's worth of postings.
  static simd::I8 read_nibble(const Bucket<Planes>& bucket, uint32_t block, uint32_t width,
                              uint32_t slot, int nibble) {
    using namespace simd;
    const I8 bytes = load<I8>(bucket.flanks + size_t{block} * Planes + nibble / 2 * width + slot);
    return (nibble % 2 ? (I8)((U16)bytes >> 4) : bytes) & 15;
  }

  template <class Nibble>
  [[gnu::always_inline]] static simd::I8 score_flanks(const simd::I8* tables, Nibble nibble) {
    simd::I8 sums[2];
#pragma GCC unroll 16
    for (int n = 0; n < 2 * Planes; n++) {
      const simd::I8 score = simd::lookup16(tables[n], nibble(n));
      sums[n % 2] = n < 2 ? score : simd::add_saturated(sums[n % 2], score);
    }
    return simd::add_saturated(sums[0], sums[1]);
  }

  // These lookups are all of one bucket. If they are several, its bytes are split only once.
  void scan_bucket(std::span<const Lookup> lookups, const Bucket<Planes>& ahead) {
    using namespace simd;
    const Bucket<Planes> bucket = bucket_of(lookups[0]);
    coming_ = ahead.flanks, last_coming_ = coming_ + size_t{ahead.size} * Planes;
    for (uint32_t first = 0; first < bucket.size; first += kSpan) {
      const uint32_t end = first + std::min(kSpan, bucket.size - first);
      if (lookups.size() < 3) {
        for (const Lookup& lookup : lookups) {
          scan_span<Planes>(lookup, bucket, first, end,
                            [bucket](auto... place) { return read_nibble(bucket, place...); });
        }
        continue;
      }
      I8 nibbles[kSpan / kBytes][2 * Planes];
      each_block<Planes / 4>(first, end, [&](uint32_t block, auto width) {
        for (uint32_t slot = 0; slot < width; slot += kBytes) {
          I8* own = nibbles[(block - first + slot) / kBytes];
#pragma GCC unroll 16
          for (int n = 0; n < 2 * Planes; n++) own[n] = read_nibble(bucket, block, width, slot, n);
        }
      });
      for (const Lookup& lookup : lookups) {
        scan_span<Planes / 4>(
            lookup, bucket, first, end,
            [&nibbles, first](uint32_t block, uint32_t, uint32_t slot, int nibble) {
              return nibbles[(block - first + slot) / kBytes][nibble];
            });
      }
    }
    postings_read += int64_t{bucket.size} * lookups.size();
    check_interrupts((8 * int64_t{bucket.size} + 1024) * lookups.size());
  }

  template <int Lines, class Nibbles>
  [[gnu::always_inline]] void scan_span(const Lookup& lookup, const Bucket<Planes>& bucket,
                                        uint32_t first, uint32_t end, Nibbles nibbles) {
    using namespace simd;
    const int needed = least_[lookup.query_position] - lookup.word_score;
    const I8 limit = splat<I8>(std::clamp(needed, -128, 127));
    I8 tables[2 * Planes];
#pragma GCC unroll 16
    for (int nibble = 0; nibble < 2 * Planes; nibble++) {
      tables[nibble] = repeat16(scores_for(lookup, nibble));
    }
    // Which blocks hold a fragment cannot be predicted. So a loop without branches or calls, which
    // keeps the tables in registers, notes them for a second loop.
    alignas(kBlock) int8_t sums[kSpan];
    uint64_t passed[kSpan / kBlock];
    uint32_t noted = 0;
    each_block<Lines>(first, end, [&](uint32_t block, auto width) __attribute__((always_inline)) {
      uint64_t failed = 0;
      for (uint32_t slot = 0; slot < width; slot += kBytes) {
        const I8 sum = score_flanks(tables, [&](int n) { return nibbles(block, width, slot, n); });
        failed |= greater_bits(limit, sum) << slot;
        std::memcpy(sums + (block - first) + slot, &sum, kBytes);
      }
      const uint32_t number = (block - first) / kBlock;
      passed[number] = ~failed & ~uint64_t{0} >> (kBlock - width);
      noted |= uint32_t{passed[number] != 0} << number;
    });
    while (noted) {
      const int number = std::countr_zero(noted);
      const int slot = number * kBlock + std::countr_zero(passed[number]);
      noted &= noted - ((passed[number] &= passed[number] - 1) == 0);
      fragments.push_back({lookup.query_position, 0, lookup.word_score + sums[slot]});
      prefetch(positions_.emplace_back(bucket.positions() + first + slot));
    }
  }

  void scan_tile(const Lookup& lookup, uint32_t& cursor, int64_t low, int64_t high,
                 LastHit* last_hits, const DiagonalRule& rule) {
    const Bucket<Planes> bucket = bucket_of(lookup);
    const uint32_t* positions = bucket.positions();
    const int64_t origin = low + lookup.query_position, size = high - low;
    // Hits just outside the tile are noted too, or the slack would stop at its edges.
    while (cursor > 0 && positions[cursor - 1] >= origin - rule.slack) cursor--;
    const uint32_t first = cursor;
    for (; cursor < bucket.size; cursor++) {
      const int64_t diagonal = positions[cursor] - origin;
      if (diagonal < -rule.slack || diagonal >= size + rule.slack) break;
      const uint32_t position = inside_targets(positions[cursor]);
      const bool kept = rule.least_sum ? adds_up(last_hits[diagonal], lookup, position, rule)
                                       : is_second(last_hits + diagonal, lookup, position, rule);
      if (!kept || diagonal < 0 || diagonal >= size) continue;
      int score = lookup.word_score;
      for (int nibble = 0; nibble < 2 * Planes; nibble++) {
        score +=
            scores_for(lookup, nibble)[bucket.flank(cursor, nibble / 2) >> nibble % 2 * 4 & 15];
      }
      if (score >= least_[lookup.query_position]) {
        fragments.push_back({lookup.query_position, position, score});
      }
    }
    postings_read += cursor - first;
  }

  // How far back the last hit lies, or 0 if it is too far or in the target before.
  int distance(const LastHit& last, const Lookup& lookup, uint32_t position, int window) const {
    const uint32_t back = lookup.query_position - last.query_position;
    if (back > uint32_t(window) || last.query_position == 0 || back > position) return 0;
    return std::memchr(targets_.data() + position - back, kPad, back) ? 0 : back;
  }

  int span() const { return seed_.word_offsets.back() + 1; }

  bool is_second(LastHit* last, const Lookup& lookup, uint32_t position,
                 const DiagonalRule& rule) const {
    const int back = distance(*last, lookup, position, rule.window);
    if (back > 0 && back < span()) return false;  // overlapping words are one hit
    bool second = back > 0;
    for (int shift = 1; shift <= rule.slack; shift++) {
      second |= distance(last[shift], lookup, position, rule.window) >= span() ||
                distance(last[-shift], lookup, position, rule.window) >= span();
    }
    last->query_position = lookup.query_position;
    return second;
  }

  // Each word adds its score, less any overlap with the last; each letter between them costs 1.
  bool adds_up(LastHit& last, const Lookup& lookup, uint32_t position,
               const DiagonalRule& rule) const {
    const int back = distance(last, lookup, position, rule.window);
    int sum = lookup.word_score;
    if (back >= span()) {
      sum += std::max(last.sum - (back - span()), 0);
    } else if (back > 0) {
      sum = last.sum + sum * back / span();
    }
    last = {lookup.query_position, std::min(sum, rule.least_sum)};
    return sum >= rule.least_sum;
  }

  Query queries_;
  Letters targets_;
  Seed seed_;
  const int8_t* flank_scores_;
  ByPosition least_;
  const uint32_t* starts_;
  const uint8_t* postings_;
  const uint8_t *coming_ = nullptr, *last_coming_ = nullptr;  // what to prefetch
  std::vector<const uint32_t*> positions_;  // read later, when they have reached the cache
};

}  // namespace seedsearch
