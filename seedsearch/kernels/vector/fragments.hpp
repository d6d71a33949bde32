// From a batch's lookups to fragments: seed hits whose word and flanks score well enough.
#pragma once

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
                 const int32_t* least, const uint32_t* starts, const uint8_t* postings,
                 Letters targets)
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
    size_t done = 0;
    for (; done < lookups.size() && fragments.size() < most; done++) {
      if (done + 8 < lookups.size()) prefetch_query(lookups[done + 8]);
      const Lookup& ahead = lookups[std::min(done + 2, lookups.size() - 1)];
      scan_bucket(lookups[done], bucket_of(ahead));
      if (positions_.size() >= 256) read_positions();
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
        const uint8_t* column = bucket.flanks + size_t{block} * Planes + first - block;
        const simd::I8 sums = score_flanks(tables, column, std::min(kBlock, bucket.size - block));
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
          __builtin_prefetch(ahead), __builtin_prefetch(ahead + 16);
        }
        scan_tile(lookups[k], cursors[k], low, high, last_hits.data() + 2 * rule.slack, rule);
      }
      check_interrupts(64 * (postings_read - before));
    }
  }

 private:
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
    __builtin_prefetch(starts_ + lookup.bucket);
    __builtin_prefetch(queries_.letters.data() + lookup.query_position);
    __builtin_prefetch(least_ + lookup.query_position);
  }

  const int8_t* scores_for(const Lookup& lookup, int nibble) const {
    const uint8_t* at = queries_.letters.data() + lookup.query_position;
    const int32_t* offsets = seed_.flank_offsets.data();
    if constexpr (Planes == 8)
      return flank_scores_ + 16 * queries_.row_at(lookup.query_position + offsets[nibble]);
    return flank_scores_ + 16 * (at[offsets[2 * nibble]] + kCodes * at[offsets[2 * nibble + 1]]);
  }

  static simd::I8 score_flanks(const simd::I8* tables, const uint8_t* column, uint32_t width) {
    using namespace simd;
    I8 low{}, high{};
#pragma GCC unroll 8
    for (int plane = 0; plane < Planes; plane++, column += width) {
      const I8 bytes = load<I8>(column);
      const I8 first = lookup16(tables[2 * plane], bytes & 15);
      const I8 second = lookup16(tables[2 * plane + 1], (I8)((U16)bytes >> 4) & 15);
      low = plane ? add_saturated(low, first) : first;
      high = plane ? add_saturated(high, second) : second;
    }
    return add_saturated(low, high);
  }

  void scan_bucket(const Lookup& lookup, const Bucket<Planes>& ahead) {
    using namespace simd;
    const Bucket<Planes> bucket = bucket_of(lookup);
    const int needed = least_[lookup.query_position] - lookup.word_score;
    const I8 limit = splat<I8>(std::clamp(needed, -128, 127));
    I8 tables[2 * Planes];
#pragma GCC unroll 16
    for (int nibble = 0; nibble < 2 * Planes; nibble++) {
      tables[nibble] = repeat16(scores_for(lookup, nibble));
    }
    // Which blocks hold a fragment cannot be predicted. So a loop without branches or calls, which
    // keeps the tables in registers, notes them for a second loop.
    constexpr uint32_t kSpan = 64;
    struct {
      int8_t sums[kBlock];
      uint64_t slots;
      uint32_t first;
    } noted[kSpan + 1];
    const uint32_t whole = bucket.size / kBlock * kBlock;
    for (uint32_t first = 0; first < bucket.size;) {
      auto* end = noted;
      auto note = [&](auto width) {
        const uint8_t* flanks = bucket.flanks + size_t{first} * Planes;
        const uint8_t* coming = ahead.flanks + size_t{std::min(first, ahead.size)} * Planes;
        for (int plane = 0; plane < Planes; plane++)
          __builtin_prefetch(coming + plane * kBlock, 0, 2);
        uint64_t failed = 0;
        for (uint32_t slot = 0; slot < width; slot += kBytes) {
          const I8 sum = score_flanks(tables, flanks + slot, width);
          failed |= greater_bits(limit, sum) << slot;
          std::memcpy(end->sums + slot, &sum, kBytes);
        }
        end->slots = ~failed & ~uint64_t{0} >> (kBlock - width), end->first = first;
        end += end->slots != 0;
        first += width;
      };
      const uint32_t stop = first + std::min<uint32_t>(whole - first, kSpan * kBlock);
      while (first < stop) note(std::integral_constant<uint32_t, kBlock>{});
      if (first == whole && whole < bucket.size) note(bucket.size - whole);
      for (const auto* block = noted; block != end; block++) {
        for (uint64_t slots = block->slots; slots; slots &= slots - 1) {
          const int slot = __builtin_ctzll(slots);
          fragments.push_back({lookup.query_position, 0, lookup.word_score + block->sums[slot]});
          __builtin_prefetch(positions_.emplace_back(bucket.positions() + block->first + slot));
        }
      }
    }
    postings_read += bucket.size;
    check_interrupts(8 * bucket.size + 1024);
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
  const int32_t* least_;
  const uint32_t* starts_;
  const uint8_t* postings_;
  std::vector<const uint32_t*> positions_;  // read later, when they have reached the cache
};

}  // namespace seedsearch
