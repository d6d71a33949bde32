// Two proteins aligned again as BLAST's or DIAMOND's last stage would align them.
#pragma once

#include "core/pieces.hpp"
#include "vector/stand_ins/adjusted_matrix.hpp"
#include "vector/stand_ins/extension.hpp"

namespace seedsearch::stand_ins {

// Scores here are the plain matrix's. A translated side's composition is that of the open frame.
struct ProteinRules {
  MatrixAdjuster::Rule rule;
  std::optional<Seg> query_seg, target_seg;
  bool query_is_translated, target_is_translated;
  int first_drop, last_drop, least_piece;
  double score_of_copy;                 // for each column, from which a target may go unmasked
  std::span<const double> mean_scores;  // of each residue, if DIAMOND's offsets are wanted
};

// Gives scores that are MatrixAdjuster::kScale times the plain ones.
class ProteinRealigner {
 public:
  ProteinRealigner(const Scoring& plain, const MatrixAdjuster& adjuster, const ProteinRules& rules)
      : plain_(plain), adjuster_(adjuster), rules_(rules) {
    for (size_t k = 0; k < unadjusted_.size(); k++) unadjusted_[k] = kScale * plain.matrix[k];
  }

  // From one pair's alignments under the plain matrix, to its new ones, best first. `hidden` is
  // the query with X for the letters that its lower case masks.
  std::vector<Path> realign(Letters whole_query, Letters hidden, Letters whole_target,
                            const PathsView& old) {
    const Letters query = masked(whole_query, hidden, rules_.query_seg, query_);
    set_offsets(query);
    std::vector<Path> paths;
    std::optional<bool> was_copy;
    Letters target = whole_target;
    ScoreTable scores = unadjusted_;
    for (const Path& piece : pieces({query, plain_}, whole_target, old)) {
      const auto holds_piece = [&](const Path& path) {
        return path.extent().contains(piece.extent()) && path.score > kScale * piece.score;
      };
      if (std::ranges::any_of(paths, holds_piece)) continue;
      if (rules_.rule != MatrixAdjuster::kNever) {
        const bool copy = is_copy(piece, query, whole_target), is_new = copy != was_copy;
        if (is_new)
          target =
              copy ? whole_target : masked(whole_target, whole_target, rules_.target_seg, target_);
        was_copy = copy;
        if (is_new || rules_.target_is_translated) {
          const Composition rows =
              composition(query, piece.query_start, piece.query_end, rules_.query_is_translated);
          const Composition columns = composition(target, piece.target_start, piece.target_end,
                                                  rules_.target_is_translated);
          if (!rows.count || !columns.count) continue;
          scores = adjuster_.scores(rules_.rule, rows, columns);
        }
      }
      const Scoring scoring{scores.data(), kCodes, kScale * plain_.gap_open,
                            kScale * plain_.gap_extend};
      const auto [q, t] = anchor(piece, {query, plain_}, whole_target);
      const ScoredPair pair{query, target, scoring, offsets_.data()};
      paths.push_back(extender_.extend(pair, kScale * rules_.last_drop, q, t));
      if (!rules_.mean_scores.empty()) postpone_gaps(pair, paths.back());
    }
    return distinct(std::move(paths));
  }

 private:
  static constexpr int kScale = MatrixAdjuster::kScale;

  static Letters masked(Letters letters, Letters hidden, const std::optional<Seg>& seg,
                        std::vector<uint8_t>& copy) {
    if (!seg) return hidden;
    copy.assign(hidden.begin(), hidden.end());
    seg->mask(letters, copy.data());
    return copy;
  }

  // DIAMOND takes off what a residue scores more against its neighbours than against any protein
  // (Hauser, Steinegger and Soding 2016).
  void set_offsets(Letters query) {
    constexpr int kReach = 20;
    const int length = int(query.size());
    offsets_.assign(length, 0);
    if (rules_.mean_scores.empty() || length < 2) return;
    std::array<int, kCodes> sums{};  // of each letter's scores against the window
    const auto add = [&](uint8_t letter, int sign) {
      for (int code = 0; code < kCodes; code++) sums[code] += sign * plain_(letter, code);
    };
    for (int at = 0, first = 0, end = 0; at < length; at++) {
      while (end < std::min(at + kReach + 1, length)) add(query[end++], 1);
      if (first < at - kReach) add(query[first++], -1);
      if (query[at] >= kResidues) continue;
      const double mean = (sums[query[at]] - plain_(query[at], query[at])) / (end - first - 1.0);
      offsets_[at] = kScale * std::lround(rules_.mean_scores[query[at]] - mean);
    }
  }

  // What BLAST's first extension, which gives up sooner, would have found; best first.
  std::vector<Path> pieces(const Query& query, Letters target, const PathsView& old) const {
    std::vector<Path> all;
    for (const PathRow& row : old.rows) {
      const PathWalk walk(extent_of(row), old.runs_of(row));
      std::vector<Path> own = pieces_of(rules_.first_drop, walk, query, target);
      std::ranges::stable_sort(own, std::greater(), &Path::score);
      for (const Path& piece : own) {
        if (&piece == &own[0] || piece.score >= rules_.least_piece) all.push_back(piece);
      }
    }
    std::ranges::stable_sort(all, std::greater(), &Path::score);
    return all;
  }

  bool is_copy(const Path& piece, Letters query, Letters target) const {
    const int size = std::min(piece.extent().height(), piece.extent().width());
    if (piece.extent().width() + 1 < std::min<int>(query.size(), 50)) return false;
    if (piece.score < rules_.score_of_copy * size) return false;
    int identities = 0, in_a_row = 0;  // a lone one does not count
    for (PathWalk walk(piece.extent(), piece.runs); !walk.at_end();) {
      const int q = walk.q, t = walk.t;
      walk.step({query, plain_}, target);
      in_a_row = walk.q > q && walk.t > t && query[q] == target[t] ? in_a_row + 1 : 0;
      identities += (in_a_row >= 2) + (in_a_row == 2);
    }
    return identities > 0.95 * size;
  }

  // An open frame ends a little before its stop codons.
  static Composition composition(Letters letters, int start, int end, bool is_translated) {
    constexpr int kBeforeStop = 20;
    const int length = int(letters.size());
    if (!is_translated) return {letters, length};
    int left = start, right = end;
    while (left > 0 && letters[left - 1] != kStop) left--;
    while (right < length && letters[right] != kStop) right++;
    if (left > 0) left = std::min(left + kBeforeStop, start);
    if (right < length) right = std::max(right - kBeforeStop, end);
    return {letters.subspan(left, right - left), length};
  }

  // The last pair of the best window in the best stretch without gaps.
  static std::pair<int, int> anchor(const Path& piece, const Query& query, Letters target) {
    constexpr int kWindow = 11, kUngappedDrop = 16;
    Path stretch;
    int q = piece.query_start, t = piece.target_start;
    for (const CigarRun& run : piece.runs) {
      if (run.operation == kPair) {
        for (Path& each : pieces_of(kUngappedDrop, {{q, 0, t, 0}, {&run, 1}}, query, target)) {
          if (each.score > stretch.score) stretch = std::move(each);
        }
      }
      q += run.length * (run.operation != kDeletion),
          t += run.length * (run.operation != kInsertion);
    }
    q = stretch.query_start, t = stretch.target_start;
    int place = stretch.extent().height() / 2;
    for (int k = 0, sum = 0, best = 0; k < stretch.extent().height(); k++) {
      sum += query.score(q + k, target[t + k]);
      if (k >= kWindow) sum -= query.score(q + k - kWindow, target[t + k - kWindow]);
      if (k + 1 >= kWindow && sum > best) best = sum, place = k;
    }
    return {q + place, t + place};
  }

  // None that lies in a better one, or shares an end with it.
  static std::vector<Path> distinct(std::vector<Path> paths) {
    std::ranges::stable_sort(paths, std::greater(), &Path::score);
    std::vector<Path> kept;
    for (Path& path : paths) {
      const auto repeats = [&](const Path& better) {
        return better.extent().contains(path.extent()) ||
               (better.query_start == path.query_start &&
                better.target_start == path.target_start) ||
               (better.query_end == path.query_end && better.target_end == path.target_end);
      };
      if (path.score > 0 && std::ranges::none_of(kept, repeats)) kept.push_back(std::move(path));
    }
    return kept;
  }

  const Scoring plain_;
  const MatrixAdjuster& adjuster_;
  const ProteinRules& rules_;
  ScoreTable unadjusted_;
  WideExtender extender_;
  std::vector<uint8_t> query_, target_;
  std::vector<int32_t> offsets_;
};

}  // namespace seedsearch::stand_ins
