// From fragments to segments, by extension without gaps, and from segments to chains.
#pragma once

#include <cstring>
#include <tuple>

#include "core/query.hpp"
#include "core/radix_sort.hpp"
#include "core/records.hpp"

namespace seedsearch {

constexpr int kExtension = 32;

// Puts fragments near their neighbours in the target, so that its pages are visited in turn. Each
// one's score becomes its threshold, which is read while those of a query position are together.
inline std::vector<Fragment> roughly_by_target(std::span<const Fragment> fragments,
                                               size_t target_letters, ByPosition least) {
  constexpr int kBinBits = 10;
  const int shift = std::max<int>(std::bit_width(target_letters) - kBinBits, 0);
  std::vector<uint32_t> next(1 << kBinBits);
  for (const Fragment& fragment : fragments) next[fragment.target_position >> shift]++;
  std::exclusive_scan(next.begin(), next.end(), next.begin(), 0);
  std::vector<Fragment> ordered(fragments.size());
  for (const Fragment& fragment : fragments) {
    ordered[next[fragment.target_position >> shift]++] = {
        fragment.query_position, fragment.target_position, least[fragment.query_position]};
  }
  return ordered;
}

// Drops the fragments of DNA that would not extend to their thresholds, by comparing eight bases at
// a time.
inline void drop_weak_dna(const Query& query, Letters targets, std::vector<Fragment>& fragments,
                          int centre) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  int match = -128, mismatch = -128;
  for (int a = 0; a < 4; a++) {
    for (int b = 0; b < 4; b++) {
      int& highest = a == b ? match : mismatch;
      highest = std::max<int>(highest, query.table[a * kCodes + b]);
    }
  }
  // For each pattern of eight mismatches, their sum and that of their best start.
  int16_t total[256] = {}, best[256] = {};
  for (int pattern = 0; pattern < 256; pattern++) {
    for (int k = 0; k < 8; k++) {
      total[pattern] += pattern >> k & 1 ? mismatch : match;
      best[pattern] = std::max(best[pattern], total[pattern]);
    }
  }
  size_t kept = 0;
  for (size_t k = 0; k < fragments.size(); k++) {
    const Fragment fragment = fragments[k],
                   coming = fragments[std::min(k + 24, fragments.size() - 1)];
    for (int edge : {centre - kExtension, centre + kExtension - 1}) {
      prefetch(targets.data() + coming.target_position + edge);
      prefetch(query.letters.data() + coming.query_position + edge);
    }
    uint64_t codes = 0;
    // The multiplier gathers a bit of each byte, in the order in which the extension meets them.
    auto extend = [&](int first, int step, uint64_t gather) {
      int sum = 0, highest = 0;
#pragma GCC unroll 4
      for (int part = 0; part < kExtension / 8; part++) {
        uint64_t a, b;
        std::memcpy(&a, query.letters.data() + fragment.query_position + first + part * step, 8);
        std::memcpy(&b, targets.data() + fragment.target_position + first + part * step, 8);
        const uint64_t pattern = (((a ^ b) | (a ^ b) >> 1) & kOnes) * gather >> 56;
        highest = std::max(highest, sum + best[pattern]), sum += total[pattern], codes |= a | b;
      }
      return highest;
    };
    const int score =
        extend(centre, 8, 0x0102040810204080) + extend(centre - 8, -8, 0x8040201008040201);
    fragments[kept] = fragment;
    kept += (score >= fragment.score) | ((codes & ~(3 * kOnes)) != 0);
  }
  fragments.resize(kept);
}

// Extends each fragment from `centre` letters into its word, up to kExtension letters each way.
// `least` gives the threshold at each query position.
inline std::vector<Segment> extend_fragments(const QueryScores& queries, Letters targets,
                                             std::span<const Fragment> given, int centre,
                                             ByPosition least, bool is_dna) {
  // With 64 * score - 1 a letter, one running maximum carries both the score and its length.
  const Query query = queries.joined;
  std::vector<int32_t> table(query.table, query.table + queries.table_rows() * kCodes);
  for (int32_t& step : table) step = 64 * step - 1;
  uint8_t consecutive[2 * kExtension];  // a profile's rows, from a fragment's first
  std::iota(consecutive, consecutive + 2 * kExtension, 0);
  constexpr size_t kGroup = 16;
  std::vector<Fragment> fragments = roughly_by_target(given, targets.size(), least);
  if (is_dna && !query.is_profile) drop_weak_dna(query, targets, fragments, centre);
  std::vector<Segment> segments;
  for (size_t first = 0; first < fragments.size(); first += kGroup) {
    const size_t size = std::min(kGroup, fragments.size() - first);
    uint16_t pairs[kGroup][2 * kExtension];
    const int32_t* tables[kGroup];
    for (size_t k = 0; k < size; k++) {
      const Fragment& fragment = fragments[first + k];
      const size_t start = fragment.query_position + centre - kExtension;
      const uint8_t* rows = query.is_profile ? consecutive : &query.letters[start];
      tables[k] = &table[query.is_profile ? start * kCodes : 0];
      const uint8_t* target = &targets[fragment.target_position + centre - kExtension];
      for (int i = 0; i < 2 * kExtension; i++) pairs[k][i] = rows[i] * kCodes + target[i] % kCodes;
    }
    Segment passed[kGroup];
    size_t count = 0;
    for (size_t k = 0; k < size; k++) {
      const Fragment& coming = fragments[std::min(first + k + 2 * kGroup, fragments.size() - 1)];
      prefetch(targets.data() + coming.target_position + centre - kExtension);
      prefetch(targets.data() + coming.target_position + centre + kExtension - 1);
      prefetch(query.letters.data() + coming.query_position + centre - kExtension);
      prefetch(query.letters.data() + coming.query_position + centre + kExtension - 1);
      int left = 0, right = 0, down = 0, up = 0;
#pragma GCC unroll 8
      for (int i = 0; i < kExtension; i++) {
        left = std::max(left, down += tables[k][pairs[k][kExtension - 1 - i]]);
        right = std::max(right, up += tables[k][pairs[k][kExtension + i]]);
      }
      const Fragment& fragment = fragments[first + k];
      const int before = -left & 63, length = before + (-right & 63);
      passed[count] = {fragment.query_position + centre - before,
                       fragment.target_position + centre - before, length,
                       (left + right + length) / 64};
      count += (length > 0) & (passed[count].score >= fragment.score);
    }
    segments.insert(segments.end(), passed, passed + count);
  }
  return segments;
}

// Finds the record at a position through a table of about `bins` stretches of letters, which costs
// two cache misses where a binary search costs a dozen.
class RecordFinder {
 public:
  RecordFinder(const Sequences& records, size_t bins) : starts_(records.starts.data()) {
    const uint64_t letters = records.starts.back();
    shift_ = std::bit_width(letters / std::clamp<size_t>(bins, 1, 2 * records.size() + 1));
    const int64_t* last = starts_ + std::max(records.size() - 1, 0);
    const int64_t* at = starts_;
    for (uint64_t bin = 0; bin <= (letters >> shift_) + 1; bin++) {
      while (at + 64 <= last && at[64] <= int64_t(bin << shift_)) at += 64;
      while (at < last && at[1] <= int64_t(bin << shift_)) at++;
      firsts_.push_back(at - starts_);
    }
  }

  int record_at(uint64_t position) const {
    const int32_t* bin = bin_of(position);
    return std::upper_bound(starts_ + bin[0] + 1, starts_ + bin[1] + 1, int64_t(position)) -
           starts_ - 1;
  }
  void prefetch_bin(uint64_t position) const { prefetch(bin_of(position)); }
  void prefetch_start(uint64_t position) const { prefetch(starts_ + *bin_of(position)); }

 private:
  const int32_t* bin_of(uint64_t position) const {
    return &firsts_[std::min<size_t>(position >> shift_, firsts_.size() - 2)];
  }

  const int64_t* starts_;
  int shift_;
  std::vector<int32_t> firsts_;  // the record in which each stretch begins
};

// Joins segments that follow one another on near diagonals, paying for the gaps between them. Each
// chain leaves an anchor: the middle of its best segment, with the chain's score.
class Chainer {
 public:
  std::vector<Anchor> anchors;

  Chainer(const Sequences& queries, const Sequences& targets, const Scoring& scoring, int reach)
      : queries_(queries), targets_(targets), scoring_(scoring), reach_(reach) {}

  // `owners` gives the query at each position, and `least` each query's threshold.
  void run(std::span<const Segment> segments, ByPosition owners, const int32_t* least) {
    // Sorting the segments' numbers moves a quarter of the bytes that sorting them would.
    std::vector<uint32_t> order(segments.size()), ends(queries_.size());
    std::vector<int32_t> owner(segments.size());
    for (size_t s = 0; s < segments.size(); s++) owner[s] = owners[segments[s].query_position];
    for (int32_t query : owner) ends[query]++;
    std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), 0u);
    for (size_t s = 0; s < segments.size(); s++) order[ends[owner[s]]++] = s;
    owner = {};

    const RecordFinder finder(targets_, segments.size() / 8);
    std::vector<Segment> own;
    for (size_t s = 0; query_ < queries_.size(); query_++) {
      own.resize(ends[query_] - s);
      for (Segment& segment : own) {
        prefetch(&segments[order[std::min(s + 32, order.size() - 1)]]);
        segment = segments[order[s++]];
      }
      least_ = least[query_];
      chain_query(own, finder);
    }
  }

 private:
  static constexpr int kMostShift = 16;
  static constexpr size_t kMostOpen = 64;
  static constexpr size_t kBetweenChecks = 1 << 16;

  struct Chain {
    int64_t query_end, target_end;
    int score, best_score;
    Segment best;
  };

  void chain_query(std::vector<Segment>& segments, const RecordFinder& finder) {
    for (const Segment& segment : segments) finder.prefetch_bin(segment.target_position);
    radix_sort(segments, [](const Segment& segment) { return segment.target_position; });
    for (const Segment& segment : segments) finder.prefetch_start(segment.target_position);
    target_ = 0;
    for (auto first = segments.begin(), end = first; first != segments.end(); first = end) {
      while (end != segments.end() && end->target_position == first->target_position) ++end;
      // A total order, so that the chains do not depend on the order of the lookups.
      if (end - first > 1) {
        std::sort(first, end, [](const Segment& a, const Segment& b) {
          return std::tie(a.query_position, b.length) < std::tie(b.query_position, a.length);
        });
      }
      if (first->target_position >= targets_.starts[target_ + 1]) {
        close_all();
        target_ = finder.record_at(first->target_position);
      }
      for (auto segment = first; segment != end; ++segment) {
        if (++added_ % kBetweenChecks == 0) check_interrupts(256 * kBetweenChecks);
        add(*segment);
      }
    }
    close_all();
  }

  void add(const Segment& segment) {
    const int64_t q = segment.query_position, t = segment.target_position;
    std::erase_if(open_, [&](const Chain& chain) {
      return chain.target_end + reach_ < t && (close(chain), true);
    });
    Chain* chosen = nullptr;
    int best = segment.score;
    for (Chain& chain : open_) {
      const int64_t shift = std::abs((t - q) - (chain.target_end - chain.query_end));
      if (shift > kMostShift) continue;
      const int64_t overlap = std::max({chain.target_end - t, chain.query_end - q, int64_t{0}});
      if (overlap >= segment.length) return note(chain, segment, segment.score);
      int score = chain.score + segment.score - segment.score * int(overlap) / segment.length;
      if (shift > 0) score -= scoring_.gap_open + shift * scoring_.gap_extend;
      if (shift == 0) score = std::max(score, segment.score);
      if (score >= best) best = score, chosen = &chain;
    }
    if (!chosen) {
      if (open_.size() == kMostOpen) close(open_.front()), open_.erase(open_.begin());
      chosen = &open_.emplace_back();
    } else if (t > chosen->target_end && std::min(chosen->best.score, segment.score) >= least_) {
      // Two segments that pass alone and lie apart may belong to two alignments: anchor both.
      close(*chosen), chosen->best = {};
    }
    chosen->query_end = q + segment.length, chosen->target_end = t + segment.length;
    chosen->score = std::min(best, 1 << 30);
    note(*chosen, segment, chosen->score);
  }

  static void note(Chain& chain, const Segment& segment, int score) {
    chain.best_score = std::max(chain.best_score, score);
    if (segment.score > chain.best.score) chain.best = segment;
  }

  void close(const Chain& chain) {
    const int middle = chain.best.length / 2;
    const int32_t q = chain.best.query_position + middle - queries_.starts[query_];
    const int32_t t = chain.best.target_position + middle - targets_.starts[target_];
    if (chain.best_score >= least_ && t < targets_.length(target_)) {
      anchors.push_back({query_, q, target_, t, chain.best_score});
    }
  }

  void close_all() {
    for (const Chain& chain : open_) close(chain);
    open_.clear();
  }

  Sequences queries_, targets_;
  Scoring scoring_;
  int reach_, query_ = 0, target_ = 0, least_ = 0;
  size_t added_ = 0;
  std::vector<Chain> open_;
};

}  // namespace seedsearch
