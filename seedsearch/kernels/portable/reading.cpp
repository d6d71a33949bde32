// Binds the parser, strands and frames, and the hashes of ids.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "portable/ids.hpp"
#include "portable/reading/arrays.hpp"
#include "portable/reading/frames.hpp"

namespace seedsearch {
namespace {

void bind_parser(nb::module_& module) {
  nb::enum_<Stop>(module, "Stop")
      .value("END_OF_TEXT", Stop::kEndOfText)
      .value("FULL", Stop::kFull)
      .value("BAD_CHARACTER", Stop::kBadCharacter)
      .value("INNER_NUMBER", Stop::kInnerNumber)
      .value("INNER_STOP", Stop::kInnerStop)
      .value("LONG_HEADER", Stop::kLongHeader)
      .value("LONG_SEQUENCE", Stop::kLongSequence)
      .value("NO_AT_SIGN", Stop::kNoAtSign)
      .value("BAD_QUALITY", Stop::kBadQuality)
      .value("QUALITY_LENGTH", Stop::kQualityLength)
      .value("CUT_SHORT", Stop::kCutShort)
      .value("WORDS", Stop::kWords);

  nb::class_<Parser>(module, "Parser")
      .def(
          "__init__",
          [](Parser* self, Input<uint8_t> codes, int64_t longest_sequence, int64_t longest_header) {
            if (codes.size() != 256) throw std::invalid_argument("each byte needs a code");
            new (self) Parser(span_of(codes), longest_sequence, longest_header);
          },
          "codes"_a, "longest_sequence"_a, "longest_header"_a)
      .def("begin_file", &Parser::begin_file, "fastq"_a, "first_line"_a)
      .def(
          "feed",
          [](Parser& self, nb::bytes text, size_t start, bool last, size_t capacity) {
            const auto rest = std::string_view(text.c_str(), text.size()).substr(start);
            const auto [used, stop] = without_gil([&] { return self.feed(rest, last, capacity); });
            return std::pair(start + used, stop);
          },
          "text"_a, "start"_a, "last"_a, "capacity"_a)
      .def("take",
           [](Parser& self) {
             Parsed out = self.take();
             return to_arrays(out);
           })
      .def("take_offsets", [](Parser& self) { return to_array(std::exchange(self.offsets, {})); })
      .def_rw("notes_offsets", &Parser::notes_offsets)
      .def_ro("unnamed_records", &Parser::unnamed_records)
      .def("count_codes", &Parser::count_codes)
      .def_rw("keep_final_stop", &Parser::keep_final_stop)
      .def_ro("line", &Parser::line)
      .def_ro("gaps", &Parser::gaps)
      .def_ro("empty_records", &Parser::empty_records)
      .def_prop_ro("header", [](const Parser& self) { return to_bytes(self.header); })
      .def_prop_ro("first_empty_headers",
                   [](const Parser& self) { return to_bytes(self.first_empty_headers); });
}

void bind_frames(nb::module_& module) {
  module.def(
      "write_strands",
      [](SequencesArgument dna, Input<int32_t> strands, Input<uint8_t> complements,
         Writable<uint8_t> out, Input<int64_t> starts) {
        nb::gil_scoped_release released;
        write_frames(unpack(dna), span_of(strands), span_of(out), span_of(starts),
                     [&](Letters bases, int strand, std::span<uint8_t> place) {
                       copy_strand(bases, strand, complements.data(), place.data());
                     });
      },
      "dna"_a, "strands"_a, "complements"_a, "out"_a, "starts"_a);
  module.def(
      "write_translations",
      [](SequencesArgument dna, Input<int32_t> frames, Input<uint8_t, 3> forward_table,
         Input<uint8_t, 3> reverse_table, Writable<uint8_t> out, Input<int64_t> starts) {
        nb::gil_scoped_release released;
        write_frames(unpack(dna), span_of(frames), span_of(out), span_of(starts),
                     [&](Letters bases, int frame, std::span<uint8_t> place) {
                       translate(bases, frame, forward_table.data(), reverse_table.data(), place);
                     });
      },
      "dna"_a, "frames"_a, "forward_table"_a, "reverse_table"_a, "out"_a, "starts"_a);
}

}  // namespace

void bind_reading(nb::module_& module) {
  bind_parser(module);
  bind_frames(module);
  module.def(
      "copy_stretches",
      [](Input<uint8_t> values, Input<int64_t> origins, Input<int64_t> lengths,
         Writable<uint8_t> copy, Input<int64_t> starts) {
        nb::gil_scoped_release released;
        for (size_t k = 0; k < origins.size(); k++) {
          std::copy_n(values.data() + origins(k), lengths(k), copy.data() + starts(k));
        }
      },
      "values"_a, "origins"_a, "lengths"_a, "copy"_a.noconvert(), "starts"_a);
  module.def(
      "hash_ids",
      [](Input<uint8_t> headers, Input<int64_t> starts) {
        return to_array(without_gil([&] { return hash_ids({span_of(headers), span_of(starts)}); }));
      },
      "headers"_a, "starts"_a);
}

}  // namespace seedsearch
