// Hands what was read to Python.
#pragma once

#include "core/binding.hpp"
#include "portable/reading/parser.hpp"

namespace seedsearch {

inline Output<uint8_t> to_array(GrowingBuffer& buffer) {
  uint8_t* data = buffer.release();
  return {data, {buffer.size()}, nb::capsule(data, [](void* p) noexcept { std::free(p); })};
}

inline auto to_arrays(Parsed& parsed) {
  return std::tuple(to_array(parsed.letters), to_array(std::move(parsed.starts)),
                    to_array(parsed.headers), to_array(std::move(parsed.header_starts)),
                    to_array(std::move(parsed.lowercase)), to_array(parsed.qualities));
}

inline nb::bytes to_bytes(const std::string& text) { return nb::bytes(text.data(), text.size()); }

inline std::vector<nb::bytes> to_bytes(const std::vector<std::string>& texts) {
  std::vector<nb::bytes> all;
  for (const auto& text : texts) all.push_back(to_bytes(text));
  return all;
}

}  // namespace seedsearch
