// The records that cross between Python and the kernels, each stated here alone. Fields have 32
// bits, and records.py makes a NumPy type from the text of a declaration.
#pragma once

#include <map>
#include <string>

#include "core/types.hpp"

namespace seedsearch {

inline std::map<std::string, std::string> record_declarations;

#define RECORD(Name, ...)  \
  struct Name __VA_ARGS__; \
  inline const bool k##Name##IsDeclared = record_declarations.emplace(#Name, #__VA_ARGS__).second

// A word to look up, a seed hit with good flanks, and its extension without gaps. Their positions
// index the joined letters of a batch or a shard; all others count from a record's start.
RECORD(Lookup, {
  uint32_t bucket, query_position;
  int32_t word_score;
});
RECORD(Fragment, {
  uint32_t query_position, target_position;
  int32_t score;
});
RECORD(Segment, {
  uint32_t query_position, target_position;
  int32_t length, score;
});

// A cell that a promising alignment passes through.
RECORD(Anchor, { int32_t query, query_position, target, target_position, score; });

// A rectangle of one pair's matrix, and the least score worth an alignment there.
RECORD(Window,
       { int32_t query, query_start, query_end, target, target_start, target_end, least_score; });

// An alignment. Its CIGAR runs are in an array beside the rows.
RECORD(PathRow, {
  int32_t query, target, score, query_start, query_end, target_start, target_end;
  int32_t length, identities, positives, gap_opens, gaps, first_run, run_count;
});

// Where an alignment lies on its query. Those of one target share an owner.
RECORD(QueryRange, { int32_t query, owner, start, end; });

}  // namespace seedsearch
