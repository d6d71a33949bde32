// Ids and taxids, in headers and in the lines of a taxon map.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "portable/ids.hpp"
#include "portable/taxonomy/text.hpp"

namespace seedsearch::taxonomy {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }

// As NP_000001 or P12345, but not a name such as contig, whose `.1` would be no version.
inline bool is_accession(Text text) {
  const auto fits = [](char c) { return is_capital(c) || is_digit(c) || c == '_'; };
  return text.size() >= 6 && is_capital(text.front()) && is_digit(text.back()) &&
         std::all_of(text.begin(), text.end(), fits);
}

// One of NCBI's names for a source of ids. A species' tag, as in hsa|g1, is part of the id.
inline bool is_source(Text tag) {
  constexpr Text kSources[] = {"sp",  "tr",  "gi",  "ref", "gb",  "emb", "dbj",
                               "lcl", "gnl", "pdb", "pir", "prf", "tpg", "tpe",
                               "tpd", "gpp", "nat", "bbs", "bbm", "gim"};
  return std::ranges::find(kSources, tag) != std::end(kSources);
}

// An id without the tags of sp|P12345|NAME, gi|5|ref|NP_1.1| or UniRef.
inline Text without_tags(Text id) {
  if (id.starts_with("UniRef") && id.find('_') < 10) take_until(id, '_');
  while (id.find('|') <= 3) {
    Text rest = id;
    const Text tag = take_until(rest, '|');
    if (!is_source(tag)) break;
    if (tag == "gnl" || rest.starts_with('|')) take_until(rest, '|');
    const Text field = take_until(rest, '|');
    id = tag == "gi" && !rest.empty() ? rest : field;
  }
  return id;
}

// An accession without its version, or the start and end that SILVA adds: AB000001.1.1400.
inline Text without_version(Text id) {
  Text numbers = id;
  const Text accession = take_until(numbers, '.');
  while (!numbers.empty()) {
    if (!taxid_of(take_until(numbers, '.'))) return id;
  }
  return is_accession(accession) ? accession : id;
}

// Ids as hashes, with a number for each: a record's, or a taxid. An id has three hashes, from the
// most exact form to the least: as it stands, without tags, and without version too.
struct Keys {
  std::vector<uint64_t> hashes;
  std::vector<uint32_t> numbers;

  void add(Text id, Text bare, uint32_t number) {
    const Text accession = without_version(bare);
    const auto hash = std::hash<Text>();
    hashes.push_back(hash(id));
    hashes.push_back(bare.size() == id.size() ? hashes.back() : hash(bare));
    hashes.push_back(accession.size() == bare.size() ? hashes.back() : hash(accession));
    numbers.push_back(number);
  }
};

inline Text header_of(const Headers& headers, size_t record) {
  return {reinterpret_cast<const char*>(headers.text.data()) + headers.starts[record],
          size_t(headers.starts[record + 1] - headers.starts[record])};
}

// Each record's id, and those of the further titles that nr joins by Ctrl-A or by " >".
inline Keys keys_of(const Headers& headers) {
  Keys keys;
  const auto first_word = [](Text title) { return title.substr(0, title.find_first_of(" \t")); };
  for (size_t record = 0; record < headers.size(); record++) {
    for (Text rest = header_of(headers, record); !rest.empty();) {
      Text titles = take_until(rest, '\1');
      const Text first = first_word(take_until(titles, " >", 2));
      keys.add(first, without_tags(first), record);
      while (!titles.empty()) {
        const Text id = first_word(take_until(titles, " >", 2)), bare = without_tags(id);
        if (is_accession(without_version(bare))) keys.add(id, bare, record);
      }
    }
  }
  return keys;
}

// A record's number and a taxid for each OX= of UniProt, or TaxID= of UniRef.
inline std::vector<uint32_t> taxids_in(const Headers& headers) {
  std::vector<uint32_t> pairs;
  for (size_t record = 0; record < headers.size(); record++) {
    for (Text rest = header_of(headers, record); !rest.empty();) {
      const Text before = take_until(rest, '=');
      if (!before.ends_with(" OX") && !before.ends_with(" TaxID")) continue;
      if (const auto taxid = taxid_of(rest.substr(0, rest.find_first_of(" \t\1")))) {
        pairs.insert(pairs.end(), {uint32_t(record), *taxid});
      }
    }
  }
  return pairs;
}

// The lines of a taxon map. The field of taxids may list several, or be empty.
struct TaxonMap {
  char separator;
  int id_column, taxid_column;
  Keys keys = {};

  bool operator()(Text line) {
    Text id, taxids;
    if (line.find(separator) == Text::npos) return false;
    for (int column = 0; column <= std::max(id_column, taxid_column); column++) {
      const Text field = take_field(line, separator);
      if (column == id_column) id = field;
      if (column == taxid_column) taxids = field;
    }
    // R and pandas write these for a missing value, and pandas then writes 9606 as 9606.0.
    if (taxids == "NA" || taxids == "N/A" || taxids == "NaN" || taxids == "nan") return true;
    if (taxids.ends_with(".0")) taxids.remove_suffix(2);
    std::string digits;
    if (taxids.size() == 5 && taxids.substr(1, 3) == "e+0" && is_digit(taxids[4])) {  // R's 100000
      taxids = digits = taxids[0] + std::string(taxids[4] - '0', '0');
    }
    // Only an accession means the same whatever its tags: gnl|mouse|g1 is not gnl|rat|g1.
    Text bare = without_tags(id);
    if (bare != id && !id.starts_with("lcl|") && !is_accession(without_version(bare))) bare = id;
    while (!taxids.empty()) {
      const auto taxid = taxid_of(trimmed(take_until(taxids, ';')));
      if (!taxid) return false;
      keys.add(id, bare, *taxid);
    }
    return true;
  }
};

}  // namespace seedsearch::taxonomy
