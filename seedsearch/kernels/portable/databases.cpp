// Binds the decoding of BLAST's and DIAMOND's databases.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "portable/databases/decoder.hpp"
#include "portable/reading/arrays.hpp"

namespace seedsearch {
namespace {

template <class T>
using SlicesArgument = std::tuple<Input<T>, Input<int64_t>, Input<int64_t>>;

template <class T>
Slices<T> slices(const SlicesArgument<T>& argument) {
  const auto& [values, starts, ends] = argument;
  return {span_of(values), span_of(starts), span_of(ends)};
}

void bind_decoder(nb::module_& module) {
  nb::class_<Decoder> decoder(module, "Decoder");
  decoder.attr("GAP") = Decoder::kGap;
  decoder.attr("LOWERCASE") = Decoder::kLowercase;
  decoder
      .def(
          "__init__",
          [](Decoder* self, Input<uint8_t> codes, int dropped_stop, int64_t longest_sequence,
             int64_t longest_header) {
            if (codes.size() != 256) throw std::invalid_argument("each byte needs a code");
            new (self) Decoder(span_of(codes), dropped_stop, longest_sequence, longest_header);
          },
          "codes"_a, "dropped_stop"_a, "longest_sequence"_a, "longest_header"_a)
      .def(
          "add_blast",
          [](Decoder& self, Input<int64_t> ordinals, SlicesArgument<uint8_t> headers,
             SlicesArgument<uint8_t> letters, SlicesArgument<uint8_t> ambiguities,
             Input<uint8_t> kept) {
            nb::gil_scoped_release released;
            self.add_blast(span_of(ordinals), slices(headers), slices(letters), slices(ambiguities),
                           span_of(kept));
          },
          "ordinals"_a, "headers"_a, "letters"_a, "ambiguities"_a, "kept"_a)
      .def(
          "add_diamond",
          [](Decoder& self, Input<int64_t> ordinals, SlicesArgument<uint8_t> records,
             Input<int64_t> lengths, SlicesArgument<uint32_t> taxids) {
            nb::gil_scoped_release released;
            self.add_diamond(span_of(ordinals), slices(records), span_of(lengths), slices(taxids));
          },
          "ordinals"_a, "records"_a, "lengths"_a, "taxids"_a)
      .def("take",
           [](Decoder& self) {
             Decoded out = self.take();
             return std::tuple(to_arrays(out), to_array(std::move(out.ordinals)),
                               to_array(std::move(out.taxids)),
                               to_array(std::move(out.taxid_starts)));
           })
      .def_prop_ro("letters", &Decoder::letters)
      .def_prop_ro("header_bytes", &Decoder::header_bytes)
      .def_rw("headers_only", &Decoder::headers_only)
      .def_rw("letters_only", &Decoder::letters_only)
      .def("reserve", &Decoder::reserve, "letters"_a)
      .def_ro("stops", &Decoder::stops)
      .def_ro("ordinal", &Decoder::ordinal)
      .def_ro("gaps", &Decoder::gaps)
      .def_ro("empty_records", &Decoder::empty_records)
      .def_prop_ro("first_empty_headers",
                   [](const Decoder& self) { return to_bytes(self.first_empty_headers); });
}

// The deflines of some headers, and the number of each one's header.
struct Deflines {
  std::vector<Defline> all;
  std::vector<int64_t> headers;

  // `add` appends a defline's values. The second result has each value's defline.
  template <class T, class Add>
  auto values(Add add) const {
    std::vector<T> values;
    std::vector<int64_t> owners;
    for (size_t i = 0; i < all.size(); ++i) {
      add(all[i], values);
      owners.resize(values.size(), i);
    }
    return std::tuple(std::move(values), to_array(std::move(owners)));
  }

  template <class Add>
  auto numbers(Add add) const {
    auto [numbers, owners] = values<int64_t>(add);
    return std::tuple(to_array(std::move(numbers)), owners);
  }
};

std::string visible(std::string text) {
  make_visible(text);
  return text;
}

auto describe(const Defline& defline) {
  int64_t gi = 0;
  for (const SeqId& id : defline.ids) gi = gi ? gi : id.gi();
  return std::tuple(visible(defline.best_id().short_form()), visible(defline.best_id().long_form()),
                    visible(defline.long_ids()), gi, visible(std::string(defline.title)),
                    defline.taxid, defline.leaf_taxids, defline.memberships);
}

void bind_deflines(nb::module_& module) {
  nb::class_<Deflines>(module, "Deflines")
      .def(
          "__init__",
          [](Deflines* self, SlicesArgument<uint8_t> argument) {
            const auto headers = slices(argument);
            Deflines deflines;
            Defline defline;
            for (size_t i = 0; i < headers.size(); ++i) {
              for_each_defline(headers[i], defline, [&] { deflines.all.push_back(defline); });
              deflines.headers.resize(deflines.all.size(), i);
            }
            new (self) Deflines(std::move(deflines));
          },
          "headers"_a, nb::keep_alive<1, 2>())
      .def("headers", [](const Deflines& self) { return to_array(std::vector(self.headers)); })
      .def("gis",
           [](const Deflines& self) {
             return self.numbers([](const Defline& defline, auto& gis) {
               for (const SeqId& id : defline.ids) gis.push_back(id.gi());
             });
           })
      .def("memberships",
           [](const Deflines& self) {
             return self.numbers(
                 [](const Defline& defline, auto& bits) { bits.push_back(defline.memberships); });
           })
      .def("taxids",
           [](const Deflines& self) {
             return self.numbers([](const Defline& defline, auto& taxids) {
               taxids.push_back(defline.taxid);
               std::ranges::copy(defline.leaf_taxids, std::back_inserter(taxids));
             });
           })
      .def("keys",
           [](const Deflines& self) {
             return self.values<std::string>([](const Defline& defline, auto& keys) {
               for (const SeqId& id : defline.ids) {
                 id.for_each_key([&](std::string key) { keys.push_back(visible(std::move(key))); });
               }
             });
           })
      .def("describe", [](const Deflines& self) {
        std::vector<decltype(describe(Defline()))> rows;
        std::ranges::transform(self.all, std::back_inserter(rows), describe);
        return rows;
      });
}

}  // namespace

void bind_databases(nb::module_& module) {
  bind_decoder(module);
  bind_deflines(module);
  module.def(
      "read_taxon_lists",
      [](Input<uint8_t> bytes, size_t most) {
        TaxonLists lists = without_gil([&] { return read_taxon_lists(span_of(bytes), most); });
        return std::tuple(to_array(std::move(lists.taxids)), to_array(std::move(lists.starts)),
                          lists.bytes);
      },
      "bytes"_a, "most"_a);
}

}  // namespace seedsearch
