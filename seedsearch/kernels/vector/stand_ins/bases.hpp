// What blastn would report of an alignment of DNA.
#pragma once

#include <optional>

#include "core/pieces.hpp"
#include "vector/stand_ins/dust.hpp"
#include "vector/stand_ins/extension.hpp"

namespace seedsearch::stand_ins {

// Extension goes by `extending`, which in megablast has an N mismatch, and `scoring` is reported.
struct BaseRules {
  Scoring scoring, extending;
  std::optional<Dust> dust;
  bool masks_hard, is_greedy;
  int drop, word;

  // `hidden` is the query with N for the letters that its lower case masks.
  std::vector<Path> pieces(Letters query, Letters hidden, Letters target, bool is_minus,
                           PathWalk walk) const {
    std::vector<uint8_t> dusted;
    if (masks_hard && dust) {
      dusted.assign(hidden.begin(), hidden.end());
      dust->mask(query, dusted.data());
      hidden = dusted;
    }
    const Letters aligned = masks_hard ? hidden : query;
    std::vector<Path> kept;
    for (Path& piece : pieces_of(drop, walk, {aligned, extending}, target)) {
      if (!holds_word(piece, query, hidden, target)) continue;
      if (is_greedy) {  // it keeps what scores nothing at the target's start
        static thread_local WideExtender extender;
        const ScoredPair pair{aligned, target, extending, nullptr};
        extender.lengthen(pair, kMatchesInATie * extending(0, 0), piece, is_minus ? 1 : -1, true);
      }
      piece.score = 0;
      for (PathWalk own(piece.extent(), piece.runs); !own.at_end();) {
        piece.score += own.step({aligned, scoring}, target);
      }
      kept.push_back(std::move(piece));
    }
    return kept;
  }

 private:
  static constexpr int kMatchesInATie = 10;

  // Whether it pairs `word` equal bases in a row, none of them masked. Where a gap could slide,
  // the word may go on past it.
  bool holds_word(const Path& piece, Letters query, Letters hidden, Letters target) const {
    int q = piece.query_start, t = piece.target_start;
    for (const auto [operation, length] : piece.runs) {
      const int shift = t - q, end = q + length;
      const auto matches = [&](int at) {  // a pad stops it at either end
        return hidden.data()[at] < kBases && hidden.data()[at] == target.data()[at + shift];
      };
      for (int at = q; operation == kPair && at < end; at++) {
        if (!matches(at)) continue;
        int start = at;
        while (start > 0 && matches(start - 1)) start--;
        while (at < int(hidden.size()) && matches(at)) at++;
        if (at - start >= word && escapes_dust(query, start, at)) return true;
      }
      q += length * (operation != kDeletion), t += length * (operation != kInsertion);
    }
    return !word;
  }

  // A little at a time, since the first word nearly always does.
  bool escapes_dust(Letters query, int start, int end) const {
    if (!dust || masks_hard) return true;
    for (; start + word <= end; start += dust->window) {
      const int stop = std::min(end, start + word + dust->window);
      const int first = std::max(start - dust->window, 0);
      const Letters near =
          query.first(std::min<size_t>(stop + dust->window, query.size())).subspan(first);
      std::vector<uint8_t> dusted(near.size());
      dust->mask(near, dusted.data());
      for (int at = start, open = 0; at < stop; at++) {
        if ((open = dusted[at - first] ? 0 : open + 1) == word) return true;
      }
    }
    return false;
  }
};

}  // namespace seedsearch::stand_ins
