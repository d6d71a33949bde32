// The inner loop: one tile of the matrix, a column at a time.
//
// A column is striped over the lanes (Farrar 2007): each lane has a stretch of consecutive rows.
// Insertions that cross lanes are found by one prefix scan a column (Daily 2016) and applied as the
// next column reads it, so similar sequences take no longer than unrelated ones.
//
// Lanes of 8 and 16 bits count up from the lowest score that the tile can hold. Saturation there is
// the zero of a local alignment, and scores of any size fit as long as their spread does.
#pragma once

#include "simd/vector.hpp"
#include "vector/pairs/matrix.hpp"

namespace seedsearch::pairs {

template <class T>
T* grown_to(std::vector<T>& buffer, size_t size) {
  if (buffer.size() < size) buffer.resize(size);
  return buffer.data();
}

// A tile's forbidden pairs: whole areas, and a linked list of rows for each column. Rows and
// columns count from 0.
class ForbiddenPairs {
 public:
  std::vector<Extent> areas;

  void gather(const Matrix& matrix, const Box& box) {
    links_.clear(), areas.clear();
    for (const PairedRuns& path : matrix.forbidden_paths) {
      Matrix::each_pair(path, box, [&](Cell cell) {
        if (links_.empty()) heads_.assign(box.width(), -1);
        int& head = heads_[cell.column - box.left - 1];
        links_.push_back({cell.row - box.top - 1, head});
        head = int(links_.size()) - 1;
      });
    }
    for (const Extent& area : matrix.forbidden_areas) {
      if (!area.overlaps(box.extent())) continue;
      areas.push_back(area.shared_with(box.extent()).shifted(-box.top, -box.left));
    }
  }

  bool empty() const { return links_.empty() && areas.empty(); }

  bool has(int row, int column) const {
    bool found = false;
    each_in(column, [&](int other) { found |= other == row; });
    for (const Extent& area : areas) found |= area.contains({row, row + 1, column, column + 1});
    return found;
  }

  template <class Visit>
  void each_in(int column, Visit visit) const {
    if (links_.empty()) return;
    for (int at = heads_[column]; at >= 0; at = links_[at].next) visit(links_[at].row);
  }

 private:
  struct Link {
    int row, next;
  };
  std::vector<int> heads_;
  std::vector<Link> links_;
};

// What a tile starts from. `above[0]` is over its first column and `beside[0]` by its first row.
struct TileInput {
  const Matrix* matrix;
  Box box;
  int corner;
  const Edge *above, *beside;
  ForbiddenPairs forbidden;
};

// A tile in lanes of one width.
template <class V>
class Striped {
  using Lane = simd::Lane<V>;
  static constexpr int kLanes = simd::kLanes<V>;
  static constexpr bool kSaturates = sizeof(Lane) < 4;
  static constexpr int kTop = std::numeric_limits<Lane>::max();
  static constexpr int kBottom = std::numeric_limits<Lane>::min();

 public:
  // Whether these lanes hold the scoring, and have room to spare over the scores that come in.
  static bool suit(const RangedScoring& scoring, int height, int64_t spread) {
    const int64_t longest_gap = sizeof(Lane) == 1 ? 1 : height + kLanes;
    return scoring.magnitude <= kTop && spread < kTop * 3 / 2 &&
           scoring.gap_open + longest_gap * scoring.gap_extend <= kTop;
  }

  // Fills the tile, in which no score is under `lowest`; false if the lanes overflow.
  bool fill(const TileInput& tile, int lowest, bool keep) {
    load(tile, lowest);
    if constexpr (!kSaturates) {
      // Forbidden pairs and the band are rare in the widest lanes, and share one loop.
      if (!tile.forbidden.empty() || !tile.matrix->inside_band(tile.box)) {
        return keep ? sweep<true, true>(tile) : sweep<false, true>(tile);
      }
    } else if (!tile.forbidden.empty()) {
      return keep ? sweep<true, true>(tile) : sweep<false, true>(tile);
    }
    return keep ? sweep<true, false>(tile) : sweep<false, false>(tile);
  }

  // May count the column beside the tile.
  int best() const { return best_ + offset_; }

  // The gaps below are right only if the tile's height is a multiple of the lanes.
  void store_edges(Edge* below, Edge* after) const {
    const int offset = offset_;
    const Lane *scores = lanes(scores_.data()), *gaps = lanes(deletions_.data());
    const Lane *line_scores = below_scores_.data(), *line_gaps = below_gaps_.data();
    const int* places = places_.data();
    for (int j = 0, width = width_; j < width; j++) {
      below[j] = {line_scores[j] + offset, line_gaps[j] + offset};
    }
    for (int i = 0, height = height_; i < height; i++) {
      after[i] = {scores[places[i]] + offset, gaps[places[i]] + offset};
    }
  }

  // These two read a tile that was kept. Rows and columns count from its first, as 0.
  int score_at(int row, int column) const {
    return lanes(&kept_[size_t(column + 1) * segments_])[places_[row]] + offset_;
  }

  bool column_reaches(int column, int score) const {
    const V* cells = &kept_[size_t(column + 1) * segments_];
    V most = cells[0];
    for (int s = 1; s < segments_; s++) most = simd::max(most, cells[s]);
    return simd::any(most >= simd::splat<V>(std::clamp(score - offset_, kBottom, kTop)));
  }

 private:
  static Lane* lanes(V* vectors) { return reinterpret_cast<Lane*>(vectors); }
  static const Lane* lanes(const V* vectors) { return reinterpret_cast<const Lane*>(vectors); }

  // The cost of extending a gap over many rows, which in 8 bits may take two subtractions.
  struct Decay {
    V first, rest;

    Decay() = default;
    Decay(int rows, const Scoring& scoring) {
      const int64_t most = std::min(kTop, -kNoScore / 2), cost = int64_t{rows} * scoring.gap_extend;
      first = simd::splat<V>(int(std::min(cost, most)));
      rest = simd::splat<V>(int(std::clamp<int64_t>(cost - most, 0, most)));
    }

    V operator()(V scores) const {
      scores = simd::subtract_saturated(scores, first);
      return sizeof(Lane) == 1 ? simd::subtract_saturated(scores, rest) : scores;
    }
  };

  // Carries each lane's insertion on into the later lanes, twice as far at each step.
  template <int Step = 0>
  static V scan(V entering, V floor, const Decay* decays) {
    if constexpr (1 << Step == kLanes) {
      return entering;
    } else {
      const V carried = decays[Step](simd::shift_up<1 << Step>(entering, floor));
      if (Step == 1 && !simd::any(carried > entering)) return entering;
      return scan<Step + 1>(simd::max(entering, carried), floor, decays);
    }
  }

  void load(const TileInput& tile, int lowest) {
    const int height = height_ = tile.box.height(), width = width_ = tile.box.width();
    const int segments = segments_ = (height + kLanes - 1) / kLanes;
    const int offset = offset_ = kSaturates ? lowest - kBottom : 0;
    floor_ = lowest - offset;
    int* places = grown_to(places_, segments * kLanes);
    for (int lane = 0; lane < kLanes; lane++) {
      for (int s = 0; s < segments; s++) places[lane * segments + s] = s * kLanes + lane;
    }
    std::fill_n(grown_to(scores_, segments), segments, simd::splat<V>(floor_));
    std::fill_n(grown_to(deletions_, segments), segments, simd::splat<V>(floor_));
    std::fill_n(grown_to(codes_, segments), segments, simd::splat<V>(-1));
    Lane *scores = lanes(scores_.data()), *gaps = lanes(deletions_.data());
    Lane* codes = lanes(codes_.data());
    const uint8_t* query = tile.matrix->query.letters.data() + tile.box.top;
    const Edge *beside = tile.beside, *above = tile.above;
    for (int i = 0; i < height; i++) {
      const int place = places[i];
      scores[place] = Lane(beside[i].score - offset);
      gaps[place] = Lane(beside[i].gap - offset);
      codes[place] = Lane(query[i]);
    }
    scores = grown_to(above_scores_, width + 1), gaps = grown_to(above_gaps_, width);
    scores[0] = Lane(tile.corner - offset);
    for (int j = 0; j < width; j++) {
      scores[j + 1] = Lane(above[j].score - offset), gaps[j] = Lane(above[j].gap - offset);
    }
    load_profile(tile);
    area_caps_.assign(tile.forbidden.areas.size() * segments, simd::splat<V>(kTop));
    for (V* caps = area_caps_.data(); const Extent& area : tile.forbidden.areas) {
      for (int i = area.query_start; i < area.query_end; i++) lanes(caps)[places[i]] = floor_;
      caps += segments;
    }
  }

  // Each row's score against each target letter that occurs; 0 for the rows that fill up the lanes.
  void load_profile(const TileInput& tile) {
    const RangedScoring& scoring = tile.matrix->scoring;
    const Query query = tile.matrix->query;
    const int segments = segments_;
    std::array<bool, 256> occurs{};
    for (uint8_t letter : tile.matrix->target.subspan(tile.box.left, width_)) occurs[letter] = true;
    grown_to(profile_, size_t(scoring.letters) * segments);
    for (int letter = 0; letter < scoring.letters; letter++) {
      if (!occurs[letter]) continue;
      V* profile = &profile_[size_t(letter) * segments];
      if (!query.is_profile && scoring.letters <= kCodes && scoring.magnitude <= INT8_MAX) {
        int8_t bytes[kCodes] = {};
        for (int code = 0; code < scoring.letters; code++) bytes[code] = scoring(code, letter);
        const simd::Table32 table(bytes);
        const V* codes = codes_.data();
        for (int s = 0; s < segments; s++) {
          // The low byte of a lane has its score; this spreads the sign over the others.
          const V found = (V)table[simd::Index32((simd::I8)codes[s])];
          profile[s] = sizeof(Lane) == 1 ? found : ((found & Lane(255)) ^ Lane(128)) - Lane(128);
        }
      } else {
        std::fill_n(profile, segments, V{});
        for (int i = 0; i < height_; i++) {
          lanes(profile)[places_[i]] = query.score(tile.box.top + i, letter);
        }
      }
    }
  }

  template <bool Keep, bool Limited>
  bool sweep(const TileInput& tile) {
    using simd::max, simd::splat, simd::subtract_saturated;
    constexpr bool kBanded = Limited && !kSaturates;
    const Scoring& scoring = tile.matrix->scoring;
    const int segments = segments_, width = width_;
    const V floor = splat<V>(floor_), ceiling = splat<V>(kTop);
    const V extend = splat<V>(scoring.gap_extend);
    const V open = splat<V>(scoring.gap_open + scoring.gap_extend);
    Decay decays[6];
    for (int k = 0; 1 << k < kLanes; k++) decays[k] = Decay(segments << k, scoring);
    const int last_segment = (height_ - 1) % segments, last_lane = (height_ - 1) / segments;
    const Decay to_last_segment(segments - 1, scoring);
    const Decay to_last_row(last_segment, scoring);

    V *scores = scores_.data(), *deletions = deletions_.data();
    V* kept = Keep ? grown_to(kept_, size_t(width + 1) * segments) : nullptr;
    V* caps = grown_to(caps_, segments);  // the most that a pair may score
    if (Limited) std::fill_n(caps, segments, ceiling);
    const V* profiles = profile_.data();
    const uint8_t* target = tile.matrix->target.data() + tile.box.left;
    const Lane *above_scores = above_scores_.data(), *above_gaps = above_gaps_.data();
    Lane *below_scores = grown_to(below_scores_, width), *below_gaps = grown_to(below_gaps_, width);
    const int* places = places_.data();

    V lane_numbers{};
    for (int lane = 0; lane < kLanes; lane++) lane_numbers[lane] = Lane(lane);
    const Rules rules = tile.matrix->rules;
    const Box box = tile.box;
    // Column 0 is the one beside the tile.
    auto in_band = [&](V cells, int s, int column) {
      if constexpr (kBanded) {
        const V diagonal = (box.left + column - (box.top + 1 + s)) - lane_numbers * segments;
        cells = diagonal < rules.lowest_diagonal ? floor : cells;
        cells = diagonal > rules.highest_diagonal ? floor : cells;
      }
      return cells;
    };

    V best = floor, entering = floor, last = scores[segments - 1];
    for (int j = 0; j < width; j++) {
      if constexpr (Limited) {
        tile.forbidden.each_in(j, [&](int row) {
          V& cap = caps[unsigned(places[row]) / kLanes];
          cap = lane_numbers == Lane(unsigned(places[row]) % kLanes) ? floor : cap;
        });
        for (const V* of_area = area_caps_.data(); const Extent& area : tile.forbidden.areas) {
          if (area.target_start <= j && j < area.target_end) {
            for (int s = 0; s < segments; s++) caps[s] = simd::min(caps[s], of_area[s]);
          }
          of_area += segments;
        }
      }
      const V* profile = profiles + size_t(target[j]) * segments;
      V diagonal = simd::shift_up<1>(last, splat<V>(above_scores[j])), insertion = floor;
      for (int s = 0; s < segments; s++) {
        const V before = in_band(max(scores[s], entering), s, j);
        entering = subtract_saturated(entering, extend);
        best = max(best, before);
        if constexpr (Keep) *kept++ = before;
        V pair = simd::add_saturated(diagonal, profile[s]);
        diagonal = before;
        if constexpr (Limited) pair = simd::min(pair, caps[s]), caps[s] = ceiling;
        if constexpr (!kSaturates) pair = max(pair, floor);
        const V deletion = max(deletions[s], subtract_saturated(before, open));
        deletions[s] = subtract_saturated(deletion, extend);
        const V score = in_band(max(pair, deletion), s, j + 1);
        scores[s] = max(score, insertion);
        insertion = max(subtract_saturated(insertion, extend), subtract_saturated(score, open));
      }
      entering = scan(simd::shift_up<1>(insertion, splat<V>(above_gaps[j])), floor, decays);
      last = max(scores[segments - 1], to_last_segment(entering));
      below_scores[j] = max(scores[last_segment], to_last_row(entering))[last_lane];
      below_gaps[j] = max(max(insertion, floor), decays[0](entering))[kLanes - 1];
      if (kSaturates && j % 32 == 31 && simd::any(best == ceiling)) return false;
    }
    for (int s = 0; s < segments; s++) {
      scores[s] = in_band(max(scores[s], entering), s, width);
      entering = subtract_saturated(entering, extend);
      best = max(best, scores[s]);
      if constexpr (Keep) *kept++ = scores[s];
      deletions[s] = max(max(deletions[s], floor), subtract_saturated(scores[s], open));
    }
    best_ = simd::largest(best);
    return best_ < kTop;
  }

  int height_ = 0, width_ = 0, segments_ = 0;
  int offset_ = 0;            // a score is its lane's value plus this
  int floor_ = 0, best_ = 0;  // as lane values
  std::vector<int> places_;   // of each row among a column's lanes
  std::vector<V> scores_, deletions_, codes_, caps_, area_caps_, profile_, kept_;
  std::vector<Lane> above_scores_, above_gaps_, below_scores_, below_gaps_;
};

}  // namespace seedsearch::pairs
