// Deals windows out to passes of the lanes, and traces the alignments that they find.
#pragma once

#include <string_view>
#include <unordered_map>

#include "core/path.hpp"
#include "core/radix_sort.hpp"
#include "vector/bounds.hpp"
#include "vector/corridor.hpp"
#include "vector/lanes.hpp"

namespace seedsearch {

enum class LaneGoal {
  kBound,  // an upper bound on each window's score, which is loose only below the least score
  kScore,  // its score
  kBest,   // its best alignment if that reaches the least score, and else a bound
  kSole,   // the same, but only if no second alignment reaches it
};

// Scores windows in 8-bit lanes, and again in 16 those that bytes do not settle. A window that
// lanes do not suit, or that has a second alignment, keeps the score kNotScored.
class LaneAligner {
 public:
  static constexpr int32_t kNotScored = -1;

  std::vector<int32_t> scores;
  PathTable paths;

  // Only neighbouring windows over the same stretch of one query can share a pass.
  LaneAligner(const QueryScores& queries, const Sequences& targets, std::span<const Window> windows,
              LaneGoal goal)
      : scores(windows.size(), kNotScored),
        queries_(queries),
        targets_(targets),
        windows_(windows),
        goal_(goal),
        tracer_(queries.joined.scoring) {
    for (size_t first = 0, end = 0; first < windows.size(); first = end) {
      while (end < windows.size() && same_rows(windows[first], windows[end])) end++;
      std::vector<int> members = distinct_targets(first, end);
      radix_sort(members, [&](int w) { return ~uint32_t(columns(w)); });
      auto left = [&] {
        std::erase_if(members,
                      [&](int w) { return scores[w] != kNotScored || traced_.contains(w); });
        return std::span<const int>(members);
      };
      if (goal == LaneGoal::kBound && LaneBounder::can_hold(scoring())) bound(members);
      score(narrow_, left());
      score(wide_, left());
      report(first, end);
    }
  }

 private:
  static constexpr int kMostColumns = 1 << 19;  // bounds the memory of a pass
  static constexpr int kLaneColumns =
      12288 / simd::kBytes;  // so that a row stays in the first cache
  static constexpr int kLeastRowsToCompare = 100;

  static bool same_rows(const Window& a, const Window& b) {
    return a.query == b.query && a.query_start == b.query_start && a.query_end == b.query_end;
  }
  const Scoring& scoring() const { return queries_.joined.scoring; }
  int columns(int w) const { return windows_[w].target_end - windows_[w].target_start; }
  Query query_of(int w) const {
    return queries_[windows_[w].query].part(windows_[w].query_start, windows_[w].query_end);
  }
  Letters target_of(int w) const {
    return targets_[windows_[w].target].subspan(windows_[w].target_start, columns(w));
  }

  // Databases repeat whole sequences. Only the first of equal targets is aligned.
  std::vector<int> distinct_targets(int first, int end) {
    std::vector<int> members;
    std::unordered_map<std::string_view, int> seen;
    const bool compares = query_of(first).size() >= kLeastRowsToCompare && end - first > 1;
    originals_.clear();
    for (int w = first; w < end; w++) {
      int original = w;
      if (compares) {
        const Letters target = target_of(w);
        if (w + 4 < end) prefetch(target_of(w + 4).data());
        const std::string_view text(reinterpret_cast<const char*>(target.data()), target.size());
        original = seen.emplace(text, w).first->second;
        if (windows_[original].least_score != windows_[w].least_score) original = w;
      }
      originals_.push_back(original);
      if (original == w && columns(w) && columns(w) <= kMostColumns) members.push_back(w);
    }
    return members;
  }

  // The bounder takes under half the time for a cell, but its pass costs as much as if every lane
  // had its longest target. So it gets those targets that fill the lanes well.
  void bound(std::span<const int> members) {
    constexpr size_t kWidth = LaneBounder::kWidth;
    std::vector<int64_t> cost(members.size() + kWidth);
    std::vector<bool> starts_pass(members.size());
    for (size_t i = members.size(); i-- > 0;) {
      const int64_t together = 2 * kWidth * columns(members[i]) + cost[i + kWidth];
      const int64_t apart = 6 * columns(members[i]) + cost[i + 1];
      starts_pass[i] = together <= apart;
      cost[i] = std::min(together, apart);
    }
    for (size_t i = 0; i < members.size(); i += starts_pass[i] ? kWidth : 1) {
      if (!starts_pass[i]) continue;
      const auto pass = members.subspan(i, std::min(kWidth, members.size() - i));
      Letters lanes[kWidth];
      int wanted[kWidth];
      for (size_t lane = 0; lane < pass.size(); lane++)
        lanes[lane] = target_of(pass[lane]), wanted[lane] = windows_[pass[lane]].least_score;
      bounder_.score(query_of(pass[0]), {lanes, pass.size()}, {wanted, pass.size()});
      for (size_t lane = 0; lane < pass.size(); lane++) {
        if (bounder_.best(lane) < bounder_.kOverflow) scores[pass[lane]] = bounder_.best(lane);
      }
    }
  }

  // How many of these, longest first, share the next pass. They have `total` columns.
  size_t next_pass(std::span<const int> members, int64_t total, size_t width) const {
    const int64_t passes = (total - 1) / (width * kLaneColumns) + 1;
    // Among many, neighbours are of one length, and waste no columns if each gets as many lanes.
    const size_t lanes = std::bit_ceil(size_t(columns(members[0]) - 1) / kLaneColumns + 1);
    const size_t alike = std::clamp<size_t>(width / lanes, 1, members.size());
    if (alike * lanes == width && 8 * columns(members[alike - 1]) > 7 * columns(members[0]))
      return alike;
    size_t count = 0;
    for (int64_t left = total / passes; left > 0 && count < width * 3 / 4; count++)
      left -= columns(members[count]);
    return count;
  }

  template <class Scorer>
  void score(Scorer& scorer, std::span<const int> members) {
    if (!Scorer::can_hold(scoring())) return;
    int64_t left = 0;
    for (int w : members) left += columns(w);
    while (!members.empty()) {
      const size_t count = next_pass(members, left, Scorer::kWidth);
      Letters targets[Scorer::kWidth];
      for (size_t k = 0; k < count; k++)
        targets[k] = target_of(members[k]), left -= targets[k].size();
      scorer.score(query_of(members[0]), {targets, count});
      for (size_t k = 0; k < count; k++) settle(members[k], scorer, k);
      if (goal_ == LaneGoal::kSole) rule_out_seconds(scorer, members.first(count));
      members = members.subspan(count);
    }
  }

  void settle(int w, auto& scorer, int target) {
    const auto [bounds, best] = scorer.bounds(target);
    if (best == scorer.kOverflow) return;
    if (goal_ >= LaneGoal::kBest && best >= std::max(windows_[w].least_score, 1)) {
      std::optional<Path> path = tracer_.trace(query_of(w), target_of(w), best, bounds);
      if (!path) return;
      traced_.emplace(w, std::move(*path));
    } else if (goal_ == LaneGoal::kScore && scorer.was_lowered(target)) {
      return;  // only a path proves that the bound is the score
    }
    scores[w] = best;
  }

  // The same pass once more, without the pairs of letters that its traced alignments have.
  void rule_out_seconds(auto& scorer, std::span<const int> pass) {
    auto is_traced = [&](int w) { return traced_.contains(w); };
    if (std::ranges::none_of(pass, is_traced)) return;
    for (size_t k = 0; k < pass.size(); k++) {
      if (is_traced(pass[k])) scorer.bar(k, traced_[pass[k]]);
    }
    scorer.fill(query_of(pass[0]));
    for (size_t k = 0; k < pass.size(); k++) {
      const int w = pass[k];
      if (is_traced(w) && scorer.bounds(k).second >= windows_[w].least_score)
        scores[w] = kNotScored;
    }
  }

  void report(int first, int end) {
    for (int w = first; w < end; w++) {
      const Window& window = windows_[w];
      const int original = originals_[w - first];
      if ((scores[w] = scores[original]) == kNotScored) continue;
      if (const auto found = traced_.find(original); found != traced_.end()) {
        Path& path = found->second;
        path.shift(window.query_start, window.target_start);
        paths.add(path, window.query, queries_[window.query], window.target,
                  targets_[window.target]);
        path.shift(-window.query_start, -window.target_start);
      }
    }
    traced_.clear();
  }

  QueryScores queries_;
  Sequences targets_;
  std::span<const Window> windows_;
  LaneGoal goal_;
  LaneBounder bounder_;
  LaneScorer<simd::I8> narrow_;
  LaneScorer<simd::I16> wide_;
  BoundedTracer tracer_;
  std::vector<int> originals_;            // for each window of the query at hand
  std::unordered_map<int, Path> traced_;  // by window
};

}  // namespace seedsearch
