// NCBI's Seq-id: how a BLAST database stores an id, and the ways in which BLAST prints one.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>
#include <string>

#include "portable/databases/ber.hpp"

namespace seedsearch {

// A kind of id: its word in `ref|NP_000001.1|`, and its rank. Of several ids, the lowest is shown.
struct SeqIdKind {
  std::string_view prefix;
  int rank;
};

// In the order of their numbers in a header.
constexpr std::array<SeqIdKind, 20> kSeqIdKinds{{
    {"lcl", 3}, {"bbs", 5}, {"bbm", 5}, {"gim", 5}, {"gb", 1},  {"emb", 1}, {"pir", 1},
    {"sp", 1},  {"pat", 3}, {"ref", 1}, {"gnl", 4}, {"gi", 6},  {"dbj", 1}, {"prf", 2},
    {"pdb", 1}, {"tpg", 1}, {"tpe", 1}, {"tpd", 1}, {"gpp", 2}, {"nat", 2},
}};

inline std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c += c >= 'A' && c <= 'Z' ? 'a' - 'A' : 0;
  return lower;
}

class SeqId {
 public:
  explicit SeqId(BerReader& ber) {
    ber.choice([&](int kind) {
      if (size_t(kind_ = kind) >= kSeqIdKinds.size()) BerReader::fail();
      read(ber);
    });
  }

  // Takes the first id off a word such as `gi|55|ref|NP_000001.1|`, if it starts with one.
  static std::optional<SeqId> parse(std::string_view& word) {
    const auto next = [&] {
      const std::string_view field = word.substr(0, word.find('|'));
      word.remove_prefix(std::min(field.size() + 1, word.size()));
      return field;
    };
    const std::string_view prefix = next();
    const auto kind =
        std::ranges::find(kSeqIdKinds, prefix == "tr" ? "sp" : prefix, &SeqIdKind::prefix);
    if (kind == kSeqIdKinds.end() || word.empty()) return {};
    SeqId id;
    id.kind_ = int(kind - kSeqIdKinds.begin());
    if (id.kind_ == kGeneral || id.kind_ == kPatent) id.name_ = next();
    id.accession_ = next();
    if (id.kind_ == kPdb || id.has_accession()) id.name_ = next();
    if (id.kind_ == kPatent) {
      const std::string_view digits = next();
      std::from_chars(digits.data(), digits.data() + digits.size(), id.number_.emplace());
    }
    return id;
  }

  bool is_local() const { return kind_ == kLocal; }
  // What makeblastdb gives a record whose header it was not asked to parse.
  bool is_ordinal() const { return kind_ == kGeneral && name_ == "BL_ORD_ID"; }
  int64_t gi() const { return kind_ == kGi ? number_.value_or(0) : 0; }

  int rank() const {
    const int missing = 4 * !number_ + 3 * accession_.empty() + 2 * name_.empty();
    return 10 * kSeqIdKinds[kind_].rank + (has_accession() ? missing : 0);
  }

  // Such as `NP_000001.1`, as blastdbcmd prints it.
  std::string short_form() const {
    if (kind_ == kGi || kind_ == kPir || kind_ == kPrf) return long_form();
    if (kind_ == kGeneral) return std::string(name_) + ':' + tag();
    if (kind_ == kPatent) return std::string(name_) + std::string(accession_) + '_' + number();
    if (kind_ == kPdb) return std::string(accession_) + (chain().empty() ? "" : '_' + chain());
    if (!has_accession()) return tag();
    if (accession_.empty()) return std::string(name_);
    std::string text = versioned();
    for (char& c : text) c -= c >= 'a' && c <= 'z' ? 'a' - 'A' : 0;
    return text;
  }

  // Such as `ref|NP_000001.1|`.
  std::string long_form() const {
    const bool trembl = kind_ == kSwissProt && release_ == "unreviewed";
    const std::string start = std::string(trembl ? "tr" : kSeqIdKinds[kind_].prefix) + '|';
    const std::string name(name_), accession(accession_);
    if (kind_ == kGeneral) return start + name + '|' + tag();
    if (kind_ == kPatent) return start + name + '|' + accession + '|' + number();
    if (kind_ == kPdb) return start + accession + '|' + (chain().empty() ? " " : chain());
    return start + (has_accession() ? versioned() + '|' + name : tag());
  }

  // Calls `use` with each name by which the id is looked up. Case matters only in a PDB chain.
  template <class Use>
  void for_each_key(Use use) const {
    if (is_ordinal()) return;
    use(lower_case(long_form()));
    if (kind_ == kPdb) {
      use(lower_case(accession_));
      return use(lower_case(accession_) + ' ' + chain());
    }
    use(lower_case(short_form()));
    for (std::string_view part : {accession_, has_accession() ? name_ : ""}) {
      if (!part.empty() && kind_ != kPatent) use(lower_case(part));
    }
    if (has_accession() && !accession_.empty()) use(lower_case(versioned()));
  }

 private:
  enum Kind {
    kLocal = 0,
    kBackboneSequence = 1,
    kBackboneMolecule = 2,
    kImported = 3,
    kPir = 6,
    kSwissProt = 7,
    kPatent = 8,
    kGeneral = 10,
    kGi = 11,
    kPrf = 13,
    kPdb = 14,
  };

  SeqId() = default;

  void read(BerReader& ber) {
    const auto read_tag = [&] {
      ber.choice([&](int is_text) {
        if (is_text) accession_ = ber.string();
        if (!is_text) number_ = ber.integer();
      });
    };
    if (kind_ == kLocal) return read_tag();
    if (kind_ == kGi || kind_ == kBackboneSequence || kind_ == kBackboneMolecule) {
      number_ = ber.integer();
      return;
    }
    ber.fields([&](int field) {
      if (has_accession()) {
        if (field == 0) name_ = ber.string();
        if (field == 1) accession_ = ber.string();
        if (field == 2) release_ = ber.string();
        if (field == 3) number_ = ber.integer();
      } else if (kind_ == kGeneral) {
        if (field == 0) name_ = ber.string();
        if (field == 1) read_tag();
      } else if (kind_ == kPdb) {
        if (field == 0) accession_ = ber.string();
        if (field == 1) number_ = ber.integer();
        if (field == 3) name_ = ber.string();
      } else if (field == 0) {
        number_ = ber.integer();
      } else if (field == 1 && kind_ == kPatent) {
        ber.fields([&](int part) {
          if (part == 0) name_ = ber.string();
          if (part == 1) ber.choice([&](int) { accession_ = ber.string(); });
        });
      }
    });
  }

  bool has_accession() const {
    return kind_ > kImported && kind_ != kPatent && kind_ != kGeneral && kind_ != kGi &&
           kind_ != kPdb;
  }
  std::string number() const { return std::to_string(number_.value_or(0)); }
  std::string tag() const { return number_ ? number() : std::string(accession_); }
  std::string versioned() const {
    return std::string(accession_) + (number_.value_or(0) ? '.' + number() : "");
  }
  std::string chain() const {
    if (!name_.empty()) return std::string(name_ == " " ? "" : name_);
    return number_.value_or(' ') > ' ' ? std::string(1, char(*number_)) : "";
  }

  int kind_ = kLocal;
  // `name_` is also a general id's database, a patent's country and a PDB chain.
  std::string_view accession_, name_, release_;
  std::optional<int64_t> number_;  // a version, or the id itself
};

}  // namespace seedsearch
