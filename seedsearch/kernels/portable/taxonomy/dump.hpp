// The files of NCBI's taxonomy dump, whose fields end in a tab and a bar.
#pragma once

#include <unordered_map>
#include <vector>

#include "portable/taxonomy/text.hpp"

namespace seedsearch::taxonomy {

inline Text next_field(Text& line) { return trimmed(take_until(line, "\t|", 2)); }

// Of nodes.dmp, a taxid, its parent's and its rank. Of merged.dmp, an old taxid and the new.
struct Nodes {
  std::vector<uint32_t> rows;  // three numbers a line; the last is a place in `ranks`
  std::vector<Text> ranks;
  std::unordered_map<Text, uint32_t> places;

  bool operator()(Text line) {
    const auto taxid = taxid_of(next_field(line)), parent = taxid_of(next_field(line));
    if (!taxid || !parent) return false;
    const auto [rank, is_new] = places.try_emplace(next_field(line), uint32_t(ranks.size()));
    if (is_new) ranks.push_back(rank->first);
    rows.insert(rows.end(), {*taxid, *parent, rank->second});
    return true;
  }
};

// The scientific names of names.dmp, each followed by a line feed.
struct Names {
  std::vector<uint32_t> taxids;
  std::vector<uint8_t> text;

  bool operator()(Text line) {
    const auto taxid = taxid_of(next_field(line));
    const Text name = next_field(line);
    next_field(line);
    const Text kind = next_field(line);
    if (!taxid || kind.empty()) return false;
    if (kind == "scientific name") {
      taxids.push_back(*taxid);
      text.insert(text.end(), name.begin(), name.end());
      text.push_back('\n');
    }
    return true;
  }
};

}  // namespace seedsearch::taxonomy
