// Where every search kernel reads its scores: a table of rows, and the row of each query position.
#pragma once

#include "core/types.hpp"

namespace seedsearch {

// A stretch of a query with its scores. `table` has kCodes bytes a row. A plain query's letters
// pick among the matrix's rows, and a profile has a row for each position.
struct Query {
  Letters letters;
  Scoring scoring;
  const int8_t* table = nullptr;
  bool is_profile = false;

  int64_t size() const { return letters.size(); }
  int64_t row_at(int64_t position) const { return is_profile ? position : letters[position]; }
  const int8_t* scores_at(int64_t position) const { return table + kCodes * row_at(position); }

  // Unlike the table, this also serves a matrix that does not fit in bytes.
  int score(int64_t position, uint8_t target) const {
    return is_profile ? scores_at(position)[target] : scoring(letters[position], target);
  }

  Query part(int64_t start, int64_t end) const {
    return {letters.subspan(start, end - start), scoring, table + is_profile * kCodes * start,
            is_profile};
  }
};

// A batch of queries. `joined` is all their letters, pads included.
struct QueryScores {
  Sequences sequences;
  Query joined;

  int64_t table_rows() const { return joined.is_profile ? joined.size() : kCodes; }
  Query operator[](int record) const {
    return joined.part(sequences.starts[record], sequences.starts[record + 1] - kSpacer);
  }
};

}  // namespace seedsearch
