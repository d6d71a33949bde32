// NCBI's Seq-id: how BLAST parses an id, stores it in a database, prints it and looks it up.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>
#include <string>
#include <vector>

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

  // The ids of a word such as `gi|55|ref|NP_000001.1|`, or none if makeblastdb would refuse it.
  // A word that starts with nothing like a prefix is one local id, bars and all.
  static std::vector<SeqId> parse(std::string_view word) {
    const std::string_view trimmed = word.substr(0, word.find_last_not_of('|') + 1);
    const size_t bar = trimmed.find('|'), bars = std::ranges::count(trimmed, '|');
    if (word.empty() || word[0] == '|') return {};
    if (bar > 3 || (bar == 1 && bars == 1)) return {SeqId(kLocal, "", word)};
    if (bars == 1 && !kind_of(lower_case(word.substr(0, bar)))) {
      return {SeqId(kGeneral, word.substr(0, bar), trimmed.substr(bar + 1))};
    }
    std::vector<SeqId> ids;
    for (word = trimmed; !word.empty();) {
      if (!ids.emplace_back(SeqId()).take_from(word)) return {};
    }
    return ids;
  }

  std::string encode() const {
    using Ber = BerWriter;
    const auto text = [](std::string_view own) { return own.empty() ? "" : Ber::string(own); };
    const std::string number = number_ ? Ber::integer(*number_) : "";
    const std::string tag = number_ ? Ber::choice(0, number) : Ber::choice(1, text(accession_));
    const auto value = [&] {
      if (has_accession())
        return Ber::fields({text(name_), text(accession_), text(release_), number});
      if (kind_ == kLocal) return tag;
      if (kind_ == kGeneral) return Ber::fields({text(name_), tag});
      if (kind_ == kImported) return Ber::fields({number});
      if (kind_ == kPatent) {
        const std::string own = Ber::choice(is_application_, Ber::string(accession_));
        return Ber::fields({number, Ber::fields({Ber::string(name_), own})});
      }
      if (kind_ != kPdb) return number;
      const std::string letter = name_.size() == 1 ? Ber::integer(name_[0]) : "";
      return Ber::fields({text(accession_), letter, "", text(name_)});
    };
    return Ber::choice(kind_, value());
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

  // The prefix, and then the fields that bars separate.
  std::vector<std::string> parts() const {
    const bool trembl = kind_ == kSwissProt && release_ == "unreviewed";
    const std::string prefix(trembl ? "tr" : kSeqIdKinds[kind_].prefix);
    const std::string name(name_), accession(accession_);
    if (kind_ == kGeneral) return {prefix, name, tag()};
    if (kind_ == kPatent) return {prefix, name, accession, number()};
    if (kind_ == kPdb) return {prefix, accession, chain().empty() ? " " : chain()};
    if (has_accession()) return {prefix, versioned(), name};
    return {prefix, tag()};
  }

  // Such as `ref|NP_000001.1|`.
  std::string long_form() const {
    std::string text;
    for (const std::string& part : parts()) text.append(text.empty() ? "" : "|").append(part);
    return text;
  }

  // What a database of version 5 lists it under: the short form, also without version or chain.
  std::vector<std::string> names() const {
    std::vector<std::string> all{short_form()};
    const bool has_version = has_accession() && number_ && kind_ != kPir && kind_ != kPrf;
    if (has_version || (kind_ == kPdb && !chain().empty())) {
      all.push_back(all[0].substr(0, accession_.size()));
    }
    return all;
  }

  // The names of the ids that a user may mean by a word.
  static std::vector<std::string> names_meant_by(std::string_view word) {
    std::vector<std::string> all;
    for (const SeqId& id : parse(word)) all.push_back(id.short_form());
    if (all.empty()) all.emplace_back(word);
    if (digits(word, 18)) all.push_back("gi|" + std::string(word));
    return all;
  }

  // Those names in the form of `for_each_key`.
  static std::vector<std::string> keys_meant_by(std::string_view word) {
    std::vector<std::string> keys;
    for (const std::string& name : names_meant_by(word)) {
      keys.push_back(lower_case(name));
      if (name.size() < 6 || (name[4] != '_' && name[4] != '-')) continue;
      const std::string entry = lower_case(name.substr(0, 4)) + ' ', chain = name.substr(5);
      keys.push_back(entry + chain);
      if (chain.size() == 2 && chain[0] == chain[1] && chain != lower_case(chain)) {
        keys.push_back(entry + lower_case(chain)[0]);  // version 4 writes the chain g as GG
      }
    }
    return keys;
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
  SeqId(Kind kind, std::string_view name, std::string_view tag) : kind_(kind), name_(name) {
    set_tag(tag);
  }

  static std::optional<int> kind_of(std::string_view prefix) {
    prefix = prefix == "tr" ? "sp" : prefix == "pgp" ? "pat" : prefix;
    const auto kind = std::ranges::find(kSeqIdKinds, prefix, &SeqIdKind::prefix);
    return kind == kSeqIdKinds.end() ? std::optional<int>() : kind - kSeqIdKinds.begin();
  }

  static std::optional<int64_t> digits(std::string_view text, size_t most) {
    int64_t number = 0;
    if (text.empty() || text.size() > most || text.find_first_not_of("0123456789") != text.npos) {
      return {};
    }
    std::from_chars(text.data(), text.data() + text.size(), number);
    return number;
  }

  void set_tag(std::string_view tag) {
    if (!tag.starts_with('0') || is_ordinal()) number_ = digits(tag, 9);
    if (!number_) accession_ = tag;
  }

  // Takes a prefix and its fields off the word, and tells whether they make an id.
  bool take_from(std::string_view& word) {
    const auto next = [&] {
      const std::string_view field = word.substr(0, word.find('|'));
      word.remove_prefix(std::min(field.size() + 1, word.size()));
      return field;
    };
    const std::string prefix = lower_case(next());
    if (!kind_of(prefix)) return false;
    kind_ = *kind_of(prefix), is_application_ = prefix == "pgp";
    if (kind_ == kGeneral || kind_ == kPatent) name_ = next();
    if (kind_ == kLocal || kind_ == kGeneral) {
      set_tag(next());
      return !tag().empty() && (kind_ == kLocal || !name_.empty());
    }
    if (kind_ == kPatent) accession_ = next();
    if (kind_ != kPdb && !has_accession()) return (number_ = digits(next(), 18)).has_value();
    accession_ = next(), name_ = next();
    if (kind_ == kPdb) return !accession_.empty();
    if (kind_ == kSwissProt) release_ = prefix == "tr" ? "unreviewed" : "reviewed";
    const size_t dot = accession_.rfind('.');
    if (dot && dot != word.npos && !accession_.substr(dot).starts_with(".0") &&
        (number_ = digits(accession_.substr(dot + 1), 9))) {
      accession_ = accession_.substr(0, dot);
    }
    return !accession_.empty() || !name_.empty();
  }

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
  bool is_application_ = false;  // for a patent
  // `name_` is also a general id's database, a patent's country and a PDB chain.
  std::string_view accession_, name_, release_;
  std::optional<int64_t> number_;  // a version, or the id itself
};

}  // namespace seedsearch
