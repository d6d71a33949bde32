// The header of a BLAST database's record: a defline for each of the entries that it merges.
#pragma once

#include <algorithm>
#include <vector>

#include "portable/databases/seqid.hpp"

namespace seedsearch {

struct Defline {
  std::string_view title;
  std::vector<SeqId> ids;
  uint32_t taxid = 0;
  std::vector<uint32_t> leaf_taxids;  // the organisms of a protein that many share
  uint32_t memberships = 0;           // a bit for each subset of the database

  const SeqId& best_id() const { return *std::ranges::min_element(ids, {}, &SeqId::rank); }

  // Such as `gi|55|ref|NP_000001.1|`.
  std::string long_ids() const {
    std::string text;
    for (const SeqId& id : ids) text.append(text.empty() ? "" : "|").append(id.long_form());
    return text;
  }

  // Of the title, the ids and the taxid.
  std::string encode() const {
    std::string all;
    for (const SeqId& id : ids) all += id.encode();
    return BerWriter::fields(
        {BerWriter::string(title), BerWriter::items(all), BerWriter::integer(taxid)});
  }

  void read(BerReader& ber) {
    title = {}, taxid = memberships = 0;
    ids.clear(), leaf_taxids.clear();
    ber.fields([&](int field) {
      if (field == 0) title = ber.string();
      if (field == 1) ber.items([&] { ids.emplace_back(ber); });
      if (field == 2) taxid = read_taxid(ber);
      if (field == 3) read_memberships(ber);
      if (field == 4) ber.items([&] { leaf_taxids.push_back(read_taxid(ber)); });
    });
    if (ids.empty()) BerReader::fail();
  }

 private:
  static uint32_t read_taxid(BerReader& ber) {
    const int64_t taxid = ber.integer();
    return taxid > 0 && taxid <= INT32_MAX ? uint32_t(taxid) : 0;
  }

  void read_memberships(BerReader& ber) {
    bool first = true;
    ber.items([&] {
      const int64_t bits = ber.integer();
      if (first) memberships = uint32_t(bits);
      first = false;
    });
  }
};

// Reads each of a header's deflines into `defline` in turn, and calls `use`.
template <class Use>
void for_each_defline(std::span<const uint8_t> header, Defline& defline, Use use) {
  BerReader ber(header);
  bool any = false;
  ber.items([&] {
    defline.read(ber);
    any = true;
    use();
  });
  if (!any) BerReader::fail();
}

// BLAST prints `#` for all but visible ASCII.
inline void make_visible(std::string& text) {
  for (char& c : text) c = uint8_t(c - ' ') <= '~' - ' ' ? c : '#';
}

// Joins deflines into the FASTA header that blastdbcmd prints.
class FastaHeader {
 public:
  void clear() {
    text_.clear();
    count_ = 0;
  }
  bool empty() const { return count_ == 0; }

  void add(const Defline& defline) {
    const SeqId& first = defline.ids[0];
    if (count_++ == 0) {
      long_ids_ = first.is_local() || first.is_ordinal();
      untitled_ = defline.title.empty();
      if (!first.is_ordinal()) text_ += (long_ids_ ? first : defline.best_id()).short_form() + ' ';
    } else {
      // blastdbcmd shortens the later ids that follow a title, unless the first id is local.
      const bool follows_id = untitled_ && count_ == 2;
      text_ += follows_id ? ">" : " >";
      text_ +=
          (long_ids_ || follows_id ? defline.long_ids() : defline.best_id().short_form()) + ' ';
    }
    add_title(defline.title);
  }

  std::string_view finish() {
    make_visible(text_);
    return text_;
  }

 private:
  // A title may itself hold further deflines, whose ids are shortened too.
  void add_title(std::string_view title) {
    for (size_t at; !long_ids_ && (at = title.find(" >")) != title.npos;) {
      text_ += title.substr(0, at + 2);
      title.remove_prefix(at + 2);
      const std::string_view word = title.substr(0, title.find(' '));
      const std::vector<SeqId> ids = SeqId::parse(word);
      text_ += ids.empty() ? word : std::ranges::min_element(ids, {}, &SeqId::rank)->short_form();
      title.remove_prefix(word.size());
    }
    text_ += title;
  }

  std::string text_;
  int64_t count_ = 0;
  bool long_ids_ = false, untitled_ = false;
};

}  // namespace seedsearch
