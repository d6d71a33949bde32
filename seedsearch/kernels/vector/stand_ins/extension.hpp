// X-drop extension from one pair of letters, in lanes of 32 bits: adjusted scores do not fit the
// bytes of the search's kernels. Ties go as in BLAST.
#pragma once

#include <array>

#include "core/path.hpp"
#include "simd/vector.hpp"

namespace seedsearch::stand_ins {

// `offsets`, if any, is added to each query position's scores.
struct ScoredPair {
  Letters query, target;
  Scoring scoring;
  const int32_t* offsets;

  int offset(int q) const { return offsets ? offsets[q] : 0; }
  int operator()(int q, int t) const { return scoring(query[q], target[t]) + offset(q); }
};

class WideExtender {
 public:
  // The best path through the pair (q, t) that nowhere falls `drop` below the best so far.
  Path extend(const ScoredPair& pair, int drop, int q, int t) {
    Path path{0, q + 1, q + 1, t + 1, t + 1, {}};
    lengthen(pair, drop, path, -1, false);
    lengthen(pair, drop, path, 1, false);
    return path;
  }

  // Adds the best path from its start (-1) or its end (1); `over_ties`, the longest of the best.
  void lengthen(const ScoredPair& pair, int drop, Path& path, int step, bool over_ties) {
    const int rows = pair.query.size() - path.query_end;
    const int columns = pair.target.size() - path.target_end;
    const Quadrant after{path.query_end - 1, path.target_end - 1, 1, rows, columns};
    const Quadrant before{path.query_start, path.target_start, -1, path.query_start,
                          path.target_start};
    Path more = reach(pair, drop, step > 0 ? after : before, over_ties);
    path.score += more.score;
    (step > 0 ? path.query_end : path.query_start) += step * more.query_end;
    (step > 0 ? path.target_end : path.target_start) += step * more.target_end;
    if (step > 0) std::ranges::reverse(more.runs);
    if (step < 0) std::swap(path.runs, more.runs);
    for (const CigarRun& run : more.runs) path.append(run.operation, run.length);
  }

 private:
  using I32 = simd::I32;
  static constexpr int kLanes = simd::kLanes<I32>, kDead = -(1 << 29);

  // One direction's matrix. Its row and column 0 are the letters just outside it.
  struct Quadrant {
    int q, t, step, rows, columns;

    int query_at(int row) const { return q + step * row; }
    int target_at(int column) const { return t + step * column; }
  };
  // The columns that live, and where column 0 would be in `cells_`.
  struct Row {
    int first, end;
    int64_t origin;
  };

  // The best path from the corner, with its runs from the far end back.
  Path reach(const ScoredPair& pair, int drop, const Quadrant& quadrant, bool over_ties) {
    using namespace simd;
    const int extend = pair.scoring.gap_extend, open = pair.scoring.gap_open + extend;
    const int columns = quadrant.columns;
    const I32 dead = splat<I32>(kDead);
    I32 ramp;
    for (int lane = 0; lane < kLanes; lane++) ramp[lane] = lane * extend;
    for (auto& scores : profile_) scores.assign(1, 0);
    insertions_.assign(columns + 1 + kLanes, kDead);
    rows_.clear();
    Path path;
    Row above{0, 0, 1};
    int64_t used = 1 + kLanes;
    cells_.resize(std::max<size_t>(cells_.size(), used));
    std::fill_n(cells_.begin(), used, kDead);
    cells_[0] = 0;
    for (int row = 0; row <= quadrant.rows && (!row || above.first < above.end); row++) {
      if (const size_t most = used + columns + 2 * kLanes + 2; cells_.size() < most) {
        cells_.resize(2 * most);
      }
      const int q = quadrant.query_at(row), floor = path.score - drop;
      const int32_t* scores = row ? profile(pair, quadrant, q, above.end + kLanes) : kZeros.data();
      const int offset = row ? pair.offset(q) : 0;
      cells_[used] = kDead;
      Row own{above.first, 0, used + 1 - above.first};
      int32_t *const cells = cells_.data(), *const insertions = insertions_.data();
      I32 best = dead, entering = dead;  // the deletion that comes into a block's first lane
      int column = own.first;
      for (; column <= columns && (column <= above.end || entering[0] >= floor); column += kLanes) {
        I32 score = dead;
        const I32 insertion = load<I32>(insertions + column);
        if (column <= above.end) {
          const I32 diagonal = load<I32>(cells + above.origin + column - 1);
          score = max(diagonal + load<I32>(scores + column) + offset, insertion);
        }
        const I32 opened = running_max(score + ramp - open) + extend;
        score = max(score, max(shift_up<1>(opened, dead), entering) - ramp);
        entering = max(entering, splat<I32>(opened[kLanes - 1])) - kLanes * extend;
        score = score >= floor ? score : dead;
        best = max(best, score);
        const I32 below = max(insertion - extend, score - open);
        std::memcpy(cells + own.origin + column, &score, sizeof score);
        std::memcpy(insertions + column, &below, sizeof below);
      }
      std::memcpy(cells + own.origin + column, &dead, sizeof dead);
      used = own.origin + column + kLanes;
      check_interrupts(column - own.first);
      own.end = std::min(column, columns + 1);
      while (own.end > own.first && cells[own.origin + own.end - 1] == kDead) own.end--;
      while (own.first < own.end && cells[own.origin + own.first] == kDead) own.first++;
      rows_.push_back(above = own);
      if (const int top = largest(best); top + over_ties > path.score)
        path.score = top, path.query_end = row;
    }
    while (at(path.query_end, path.target_end) != path.score) path.target_end++;
    trace(pair, quadrant, path);
    return path;
  }

  template <int Step = 1>
  static I32 running_max(I32 v) {
    if constexpr (Step == kLanes) {
      return v;
    } else {
      return running_max<2 * Step>(simd::max(v, simd::shift_up<Step>(v, simd::splat<I32>(kDead))));
    }
  }

  // What a query letter scores in each column, worked out as far as it is needed.
  const int32_t* profile(const ScoredPair& pair, const Quadrant& quadrant, int q, int needed) {
    std::vector<int32_t>& scores = profile_[pair.query[q]];
    if (int column = int(scores.size()); column < needed) {
      scores.resize(needed + 128, kDead / 2);
      const int32_t* row = pair.scoring.matrix + kCodes * pair.query[q];
      const uint8_t* letter =
          pair.target.data() + quadrant.target_at(std::min(column, quadrant.columns));
      for (const int end = std::min(needed + 128, quadrant.columns + 1); column < end; column++) {
        scores[column] = row[*letter], letter += quadrant.step;
      }
    }
    return scores.data();
  }

  int at(int row, int column) const {
    if (row < 0 || column < rows_[row].first || column >= rows_[row].end) return kDead;
    return cells_[rows_[row].origin + column];
  }

  // It prefers a pair, then the longest insertion, then the longest deletion.
  void trace(const ScoredPair& pair, const Quadrant& quadrant, Path& path) const {
    for (int row = path.query_end, column = path.target_end; row || column;) {
      const int score = at(row, column);
      const auto gap = [&](int down, int across) {
        int longest = 0;
        for (int k = 1, start; (start = at(row - k * down, column - k * across)) != kDead; k++) {
          if (start - pair.scoring.gap_open - k * pair.scoring.gap_extend == score) longest = k;
        }
        return longest;
      };
      if (row && column &&
          score ==
              at(row - 1, column - 1) + pair(quadrant.query_at(row), quadrant.target_at(column))) {
        path.append(kPair), row--, column--;
      } else if (const int inserted = gap(1, 0)) {
        path.append(kInsertion, inserted), row -= inserted;
      } else {
        const int deleted = gap(0, 1);
        path.append(kDeletion, deleted), column -= deleted;
      }
    }
  }

  static constexpr std::array<int32_t, kLanes> kZeros{};
  std::array<std::vector<int32_t>, kCodes> profile_;
  std::vector<int32_t> cells_, insertions_;
  std::vector<Row> rows_;
};

// Where a gap can slide at no cost, DIAMOND has it as late as it can be.
inline void postpone_gaps(const ScoredPair& pair, Path& path) {
  int q = path.query_start, t = path.target_start;
  for (size_t k = 0; k < path.runs.size(); k++) {
    const auto [operation, length] = path.runs[k];
    const int down = length * (operation != kDeletion), across = length * (operation != kInsertion);
    if (operation != kPair && k && k + 1 < path.runs.size() &&
        path.runs[k - 1].operation == kPair && path.runs[k + 1].operation == kPair) {
      int slide = 0;
      for (int n = 0, gain = 0; n + 1 < int(path.runs[k + 1].length); n++) {
        gain += pair(q + n, t + n) - pair(q + n + down, t + n + across);
        if (gain == 0) slide = n + 1;
      }
      path.runs[k - 1].length += slide, path.runs[k + 1].length -= slide;
      q += slide, t += slide;
    }
    q += down, t += across;
  }
}

}  // namespace seedsearch::stand_ins
