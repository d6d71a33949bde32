// Lines, fields and taxids in the text of taxonomy files.
#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <optional>
#include <string_view>

namespace seedsearch::taxonomy {

using Text = std::string_view;

// Without the spaces and quotes round it.
inline Text trimmed(Text text) {
  const auto is_padding = [](char c) { return c == ' ' || c == '\t' || c == '\r'; };
  while (!text.empty() && is_padding(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_padding(text.back())) text.remove_suffix(1);
  const bool quoted = text.size() > 1 && text.front() == '"' && text.back() == '"';
  return quoted ? text.substr(1, text.size() - 2) : text;
}

// Removes from `rest` what comes before the separator, and returns it.
template <class Separator>
Text take_until(Text& rest, Separator separator, size_t separator_size = 1) {
  const size_t end = rest.find(separator);
  const Text taken = rest.substr(0, end);
  rest.remove_prefix(end == Text::npos ? rest.size() : end + separator_size);
  return taken;
}

// The same for a field of a table, which may hold the separator if it is in quotes.
inline Text take_field(Text& rest, char separator) {
  while (rest.starts_with(' ')) rest.remove_prefix(1);
  size_t at = 0;
  while (at < rest.size() && rest[at] == '"') {  // a quote within quotes is written twice
    const size_t closing = rest.find('"', at + 1);
    if (closing == Text::npos) break;
    at = closing + 1;
  }
  const Text field = rest.substr(0, rest.find(separator, at));
  rest.remove_prefix(std::min(field.size() + 1, rest.size()));
  return trimmed(field);
}

inline std::optional<uint32_t> taxid_of(Text text) {
  uint32_t taxid = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), taxid);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return taxid;
}

// Calls `read` on each line but blank ones and comments. Returns where the first line that it
// refuses starts, or -1.
template <class Read>
int64_t each_line(Text text, Read read) {
  for (Text rest = text; !rest.empty();) {
    const Text line = take_until(rest, '\n');
    if (trimmed(line).empty() || line.front() == '#') continue;
    if (!read(line)) return line.data() - text.data();
  }
  return -1;
}

}  // namespace seedsearch::taxonomy
