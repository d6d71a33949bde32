// What the heuristic stages hand one another. Each mirrors a record type in pipeline/records.py.
#pragma once

#include "core/types.hpp"

namespace seedsearch {

// Positions in these three index the joined letters of a batch or a shard.
struct Lookup {
  uint32_t bucket, query_position;
  int32_t word_score;
};

struct Fragment {
  uint32_t query_position, target_position;
  int32_t score;
};

struct Segment {
  uint32_t query_position, target_position;
  int32_t length, score;
};

// A cell that a promising alignment passes through. Positions count from the records' starts.
struct Anchor {
  int32_t query, query_position, target, target_position, score;
};

}  // namespace seedsearch
