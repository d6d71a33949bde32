// Binds the readers of taxonomy files. Each takes whole lines, and returns last where the first
// bad line starts, or -1.
#include <nanobind/stl/vector.h>

#include <functional>

#include "core/binding.hpp"
#include "portable/taxonomy/accessions.hpp"
#include "portable/taxonomy/dump.hpp"

namespace seedsearch {
namespace {

using namespace taxonomy;

template <class Reader>
int64_t read_lines(const nb::bytes& lines, Reader& reader) {
  const Text text(lines.c_str(), lines.size());
  return without_gil([&] { return each_line(text, std::ref(reader)); });
}

auto to_arrays(Keys&& keys) {
  return std::tuple(to_array(std::move(keys.hashes)), to_array(std::move(keys.numbers)));
}

}  // namespace

void bind_taxonomy(nb::module_& module) {
  module.def(
      "parse_nodes",
      [](nb::bytes lines) {
        Nodes nodes;
        const int64_t bad = read_lines(lines, nodes);
        std::vector<nb::bytes> ranks;
        for (const Text rank : nodes.ranks) ranks.emplace_back(rank.data(), rank.size());
        return std::tuple(std::tuple(to_array(std::move(nodes.rows)), ranks), bad);
      },
      "lines"_a);
  module.def(
      "parse_names",
      [](nb::bytes lines) {
        Names names;
        const int64_t bad = read_lines(lines, names);
        return std::tuple(
            std::tuple(to_array(std::move(names.taxids)), to_array(std::move(names.text))), bad);
      },
      "lines"_a);
  module.def(
      "parse_taxon_map",
      [](nb::bytes lines, int separator, int id_column, int taxid_column) {
        TaxonMap map{char(separator), id_column, taxid_column};
        const int64_t bad = read_lines(lines, map);
        return std::tuple(to_arrays(std::move(map.keys)), bad);
      },
      "lines"_a, "separator"_a, "id_column"_a, "taxid_column"_a);
  module.def(
      "header_keys",
      [](Input<uint8_t> headers, Input<int64_t> starts) {
        return to_arrays(without_gil([&] { return keys_of({span_of(headers), span_of(starts)}); }));
      },
      "headers"_a, "starts"_a);
  module.def(
      "header_taxids",
      [](Input<uint8_t> headers, Input<int64_t> starts) {
        return to_array(
            without_gil([&] { return taxids_in({span_of(headers), span_of(starts)}); }));
      },
      "headers"_a, "starts"_a);
}

}  // namespace seedsearch
