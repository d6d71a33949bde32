// The ids of records, read in place from their headers.
#pragma once

#include <string_view>

#include "core/types.hpp"

namespace seedsearch {

// Header lines, joined.
struct Headers {
  std::span<const uint8_t> text;
  std::span<const int64_t> starts;

  size_t size() const { return starts.size() - 1; }

  // The header's first word.
  std::string_view id(size_t record) const {
    std::string_view header(reinterpret_cast<const char*>(text.data()) + starts[record],
                            starts[record + 1] - starts[record]);
    header = header.substr(0, header.find(' '));
    return header.substr(0, header.find('\t'));
  }
};

inline std::vector<uint64_t> hash_ids(const Headers& headers) {
  std::vector<uint64_t> hashes(headers.size());
  for (size_t record = 0; record < hashes.size(); record++) {
    hashes[record] = std::hash<std::string_view>()(headers.id(record));
  }
  return hashes;
}

// The places in `records`, sorted by id. Equal ids keep their order.
inline std::vector<int32_t> order_by_id(const Headers& headers, std::span<const int32_t> records) {
  std::vector<std::pair<std::string_view, int32_t>> ids;
  for (int32_t k = 0; k < int32_t(records.size()); k++) ids.emplace_back(headers.id(records[k]), k);
  std::sort(ids.begin(), ids.end());
  std::vector<int32_t> order;
  for (const auto& id : ids) order.push_back(id.second);
  return order;
}

inline std::vector<uint8_t> same_ids(const Headers& query_headers, std::span<const int32_t> queries,
                                     const Headers& target_headers,
                                     std::span<const int32_t> targets) {
  std::vector<uint8_t> same(queries.size());
  for (size_t k = 0; k < same.size(); k++) {
    same[k] = query_headers.id(queries[k]) == target_headers.id(targets[k]);
  }
  return same;
}

}  // namespace seedsearch
