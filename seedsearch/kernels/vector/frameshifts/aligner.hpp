// The best local alignments of proteins with strands of DNA, across frameshifts.
//
// An alignment ends at the best cell with the lowest residue, then the lowest base. Going back from
// there it prefers a pair in frame, then one after a skipped base, then one after a base that is
// read twice, then a residue against a gap, then a codon against one.
#pragma once

#include <array>
#include <map>
#include <string_view>
#include <utility>

#include "core/path.hpp"
#include "vector/frameshifts/lanes.hpp"

namespace seedsearch::frameshifts {

// What an alignment leaves to no later one: each of its residues with the bases of its codon, all
// of its residues with all of its bases, or its bases altogether.
enum class Claim { kPairs, kExtent, kBases };

// If `k` is 0, a window is given up after `tries`, or once `most_cells` have been traced in it.
struct Goal {
  Claim claim;
  int k, tries;
  int64_t most_cells;
};

// A strand is three records in a row, its frames. A window names the first, and counts in codons.
// An alignment names the frame in which it starts, and ends as if it had stayed in that frame.
class Aligner {
 public:
  PathTable paths;
  std::vector<int32_t> origins, given_up;  // numbers of windows

  Aligner(const Sequences& queries, const Sequences& targets, const Scoring& scoring, int shift,
          bool dna_is_query)
      : dna_(dna_is_query ? queries : targets),
        proteins_(dna_is_query ? targets : queries),
        scoring_(scoring),
        dna_is_query_(dna_is_query),
        costs_{{}, scoring.gap_open, scoring.gap_extend, shift} {
    for (int residue = 0; residue < kCodes; residue++) {
      for (int codon = 0; codon < kCodes; codon++) {
        const int score = dna_is_query ? scoring(codon, residue) : scoring(residue, codon);
        costs_.scores[residue][codon] = score;
        most_gain_[residue] = std::max(most_gain_[residue], score);
      }
    }
  }

  std::vector<int32_t> best_scores(std::span<const Window> windows) {
    const std::vector<size_t> firsts = firsts_of_equal(windows);
    std::vector<int32_t> scores(windows.size(), -1);
    if (dna_is_query_) score_in_lanes(windows, firsts, scores);
    for (size_t at = 0; at < windows.size(); at++) {
      if (scores[at] < 0)
        scores[at] = firsts[at] < at ? scores[firsts[at]] : best_score(windows[at]);
    }
    return scores;
  }

  // Adds each window's k best.
  void align(std::span<const Window> windows, const Goal& goal) {
    std::vector<size_t> bounds{0};  // of each window's rows
    for (const size_t first : firsts_of_equal(windows)) {
      const size_t number = bounds.size() - 1;
      if (first == number) {
        align(windows[number], number, goal);
      } else {
        for (size_t at = bounds[first]; at < bounds[first + 1]; at++) {
          PathRow row = paths.rows[at];
          (dna_is_query_ ? row.target : row.query) = dna_first(windows[number]).target;
          paths.rows.push_back(row);
        }
        if (std::ranges::binary_search(given_up, int(first))) given_up.push_back(number);
      }
      origins.resize(paths.rows.size(), number);
      bounds.push_back(paths.rows.size());
    }
  }

 private:
  static constexpr int kLeastTileStep = 1 << 12;
  static constexpr int kStepsToEndARow = 24;
  static constexpr int kMostCodonsInLanes = 1 << 13;  // a base takes two vectors of memory

  // Some of a window's codons. Any alignment lies whole in a tile.
  struct Tile {
    int start, end;
    Peak peak = {};
    bool is_stale = true;
  };

  // An alignment within its window, from its end to its start.
  struct Trace {
    int score;
    std::vector<Operation> operations = {};
    std::vector<std::pair<int, int>> pairs = {};  // of a residue and a codon
    std::vector<uint8_t> translation = {};
  };

  // For each window, the first with the same bases and an equal protein. Strains have many.
  std::vector<size_t> firsts_of_equal(std::span<const Window> windows) const {
    std::map<std::pair<std::array<int, 5>, std::string_view>, size_t> seen;
    std::vector<size_t> firsts;
    for (const Window& given : windows) {
      const Window w = dna_first(given);
      const std::array place{w.query, w.query_start, w.query_end, w.target_start,
                             given.least_score};
      const Letters protein = protein_of(w);
      const std::string_view letters(reinterpret_cast<const char*>(protein.data()), protein.size());
      firsts.push_back(seen.try_emplace({place, letters}, firsts.size()).first->second);
    }
    return firsts;
  }

  // Scores those windows that share their bases with enough others, and whose scores fit a byte.
  void score_in_lanes(std::span<const Window> windows, std::span<const size_t> firsts,
                      std::span<int32_t> scores) {
    LaneScorer lanes(costs_);
    if (!lanes.can_hold_costs()) return;
    const auto bases = [&](size_t at) {
      return std::tie(windows[at].query, windows[at].query_start, windows[at].query_end);
    };
    std::vector<size_t> order;
    for (size_t at = 0; at < windows.size(); at++) {
      if (firsts[at] == at && extent_of(windows[at]).height() <= kMostCodonsInLanes)
        order.push_back(at);
    }
    std::ranges::sort(order, {}, [&](size_t at) {
      return std::pair(bases(at), -extent_of(windows[at]).width());
    });
    std::vector<Letters> proteins;
    for (size_t first = 0; first < order.size();) {
      const Window& longest = windows[order[first]];
      int64_t residues = 0;
      proteins.clear();
      for (size_t at = first; at < order.size() && proteins.size() < lanes.kWidth; at++) {
        if (bases(order[at]) != bases(order[first])) break;
        residues += proteins.emplace_back(protein_of(windows[order[at]])).size();
      }
      // The time of a striped row, in that of one step of the lanes, which is about a vector's.
      const int64_t steps = 3 * int64_t{extent_of(longest).height()};
      const int64_t striped_row = kStepsToEndARow + steps / simd::kLanes<simd::I16>;
      if (residues * striped_row <= int64_t(proteins[0].size()) * steps) {
        first++;
        continue;
      }
      lanes.score(read_codons(longest), proteins);
      for (size_t lane = 0; lane < proteins.size(); lane++, first++) {
        if (lanes.best(lane) < lanes.kSaturated) scores[order[first]] = lanes.best(lane);
      }
    }
  }

  Letters protein_of(const Window& dna_first) const {
    return proteins_[dna_first.target].first(dna_first.target_end).subspan(dna_first.target_start);
  }

  int best_score(const Window& window) {
    int best = 0;
    with_matrix(window, [&](auto& matrix) {
      for (const Tile& tile : tiles_) best = std::max(best, fill(matrix, tile).score);
    });
    return best;
  }

  void align(const Window& window, int number, const Goal& goal) {
    const int k = goal.k;
    with_matrix(window, [&](auto& matrix) {
      const Tile* filled = nullptr;
      int64_t cells = 0;
      for (int found = 0; found < k || k == 0; found++) {
        for (Tile& tile : tiles_) {
          if (std::exchange(tile.is_stale, false)) tile.peak = fill(matrix, *(filled = &tile));
        }
        const Tile& best = *std::ranges::min_element(tiles_, {}, [](const Tile& tile) {
          return std::pair(-tile.peak.score, tile.peak.row);
        });
        if (best.peak.score < std::max(window.least_score, 1)) return;
        if (k == 0 && (found == goal.tries || cells > goal.most_cells))
          return given_up.push_back(number);
        if (&best != filled) fill(matrix, *(filled = &best));
        cells += int64_t{best.end - best.start} * protein_.size();
        const Trace trace = trace_back(matrix, best);
        add(trace, window);
        if (found + 1 != k) forbid(trace, goal.claim);
      }
    });
  }

  // The window with the DNA as its query.
  Window dna_first(const Window& w) const {
    if (dna_is_query_) return w;
    return {w.target, w.target_start, w.target_end, w.query, w.query_start, w.query_end, 0};
  }

  Letters read_codons(const Window& dna_first) {
    const int start = dna_first.query_start;
    size_t size = 0;
    codons_.resize(3 * size_t(dna_first.query_end - start));
    for (int frame = 0; frame < 3; frame++) {
      const Letters letters = dna_[dna_first.query + frame];
      const int end = std::min<int>(dna_first.query_end, letters.size());
      for (int at = start; at < end; at++, size++) codons_[3 * (at - start) + frame] = letters[at];
    }
    return Letters(codons_).first(size);
  }

  template <class Work>
  void with_matrix(const Window& given, Work work) {
    const Window window = dna_first(given);
    protein_ = protein_of(window);
    const int size = read_codons(window).size();
    int64_t most = 0;
    for (const uint8_t residue : protein_) most += most_gain_[residue];
    // A residue takes up to four bases, and gaps can spend no more than the residues gain.
    const int64_t span =
        costs_.gap_extend ? 4 * protein_.size() + 3 * most / costs_.gap_extend : size;
    const int64_t step = std::max<int64_t>(7 * span, kLeastTileStep);
    tiles_.clear(), forbidden_.clear();
    for (int64_t start = 0; tiles_.empty() || tiles_.back().end < size; start += step) {
      tiles_.push_back({int(start), int(std::min<int64_t>(start + step + span, size))});
    }
    most < narrow_.kHighestScore ? work(narrow_) : work(wide_);
  }

  Peak fill(auto& matrix, const Tile& tile) {
    const Letters codons = Letters(codons_).subspan(tile.start, tile.end - tile.start);
    return matrix.fill(costs_, protein_, codons, forbidden_, tile.start);
  }

  Trace trace_back(auto& matrix, const Tile& tile) const {
    const Operation codon_alone = dna_is_query_ ? kInsertion : kDeletion;
    const Operation residue_alone = dna_is_query_ ? kDeletion : kInsertion;
    const Operation skip = dna_is_query_ ? kQuerySkip : kTargetSkip;
    const Operation reread = dna_is_query_ ? kQueryReread : kTargetReread;
    const uint8_t* codons = &codons_[tile.start];
    Trace trace{tile.peak.score};
    int row = tile.peak.row, column = 0;
    while (matrix.score(row, column) != trace.score) column++;
    for (int score = trace.score; score > 0; score = matrix.score(row, column)) {
      if (const int step = step_of_pair(matrix, tile, row, column, score)) {
        trace.operations.push_back(kPair);
        if (step != 3) trace.operations.push_back(step == 4 ? skip : reread);
        trace.pairs.push_back({--row, tile.start + column});
        trace.translation.push_back(codons[column]);
        column -= step;
      } else if (matrix.score_in_gap(row, column) == score) {
        int length = 1;
        while (matrix.score(--row, column) - costs_.gap(length) != score) length++;
        trace.operations.insert(trace.operations.end(), length, residue_alone);
      } else {
        int length = 0;
        do {
          trace.operations.push_back(codon_alone);
          trace.translation.push_back(codons[column]);
        } while (matrix.score(row, column -= 3) - costs_.gap(++length) != score);
      }
    }
    return trace;
  }

  // The bases back to the last codon, if a pair gives this cell its score, or else 0.
  int step_of_pair(auto& matrix, const Tile& tile, int row, int column, int score) const {
    const int codon = tile.start + column;
    const auto has_codon = [=](Stretch some) { return some.start <= codon && codon < some.end; };
    if (!forbidden_.empty() && std::ranges::any_of(forbidden_[row - 1], has_codon)) return 0;
    const int before = score - costs_.scores[protein_[row - 1]][codons_[codon]];
    for (const int step : {3, 4, 2}) {
      if (matrix.score(row - 1, column - step) - (step != 3) * costs_.shift == before) return step;
    }
    return 0;
  }

  void forbid(const Trace& trace, Claim claim) {
    forbidden_.resize(protein_.size());
    const Stretch all{trace.pairs.back().second - 2, trace.pairs.front().second + 3};
    if (claim == Claim::kPairs) {
      for (const auto& [row, codon] : trace.pairs)
        forbidden_[row].push_back({codon - 2, codon + 3});
    } else if (claim == Claim::kExtent) {
      for (int row = trace.pairs.back().first; row <= trace.pairs.front().first; row++) {
        forbidden_[row].push_back(all);
      }
    } else {
      for (std::vector<Stretch>& of_row : forbidden_) of_row.push_back(all);
    }
    for (Tile& tile : tiles_) tile.is_stale = tile.start < all.end && all.start < tile.end;
  }

  void add(const Trace& trace, const Window& given) {
    const Window window = dna_first(given);
    const auto [residue, codon] = trace.pairs.back();
    const std::vector<uint8_t> translation(trace.translation.rbegin(), trace.translation.rend());
    Letters sides[] = {translation, protein_.subspan(residue, trace.pairs[0].first + 1 - residue)};
    int records[] = {window.query + codon % 3, window.target};
    int starts[] = {window.query_start + codon / 3, window.target_start + residue};
    const int q = !dna_is_query_, t = dna_is_query_;
    Path path{trace.score, 0, int(sides[q].size()), 0, int(sides[t].size()), {}};
    for (size_t at = trace.operations.size(); at-- > 0;) path.append(trace.operations[at]);
    paths.add(path, records[q], {sides[q], scoring_}, records[t], sides[t]);
    PathRow& row = paths.rows.back();
    row.query_start += starts[q], row.query_end += starts[q];
    row.target_start += starts[t], row.target_end += starts[t];
  }

  Sequences dna_, proteins_;
  Scoring scoring_;
  bool dna_is_query_;
  Costs costs_;
  int most_gain_[kCodes] = {};
  Letters protein_;
  std::vector<uint8_t> codons_;  // the letter of the codon at each base of the window
  std::vector<Tile> tiles_;
  Forbidden forbidden_;
  Matrix<simd::I16> narrow_;
  Matrix<simd::I32> wide_;
};

}  // namespace seedsearch::frameshifts
