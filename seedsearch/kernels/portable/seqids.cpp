// Binds NCBI's Seq-ids, for writing BLAST's databases and looking records up in them.
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "core/binding.hpp"
#include "portable/databases/deflines.hpp"

namespace seedsearch {

void bind_seqids(nb::module_& module) {
  using Strings = std::vector<std::string>;
  module.def(
      "parse_seqids",
      [](std::string_view word) {
        std::vector<std::tuple<Strings, Strings>> ids;
        for (const SeqId& id : SeqId::parse(word)) ids.emplace_back(id.parts(), id.names());
        return ids;
      },
      "word"_a, "The parts and the names of each id; none if makeblastdb would refuse the word.");
  module.def("names_meant_by", SeqId::names_meant_by, "word"_a);
  module.def("keys_meant_by", SeqId::keys_meant_by, "word"_a, "As `Deflines.keys` has them.");
  module.def(
      "encode_header",
      [](const std::vector<std::tuple<std::string, std::string, uint32_t>>& deflines) {
        std::string all;
        for (const auto& [word, title, taxid] : deflines) {
          all += Defline{title, SeqId::parse(word), taxid, {}}.encode();
        }
        all = BerWriter::items(all);
        return nb::bytes(all.data(), all.size());
      },
      "deflines"_a, "From each defline's word of ids, title and taxid.");
}

}  // namespace seedsearch
