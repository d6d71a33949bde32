// Binds the kernels that write results as text.
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include "core/binding.hpp"
#include "portable/tables/lines.hpp"
#include "portable/tables/spelling.hpp"

namespace seedsearch {
namespace {

using NumbersArgument = std::tuple<Form, Input<double>>;
using TextsArgument = std::tuple<Form, Input<uint8_t>, Input<int64_t>, Input<int64_t>>;

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

Column column_of(const NumbersArgument& argument, size_t rows) {
  const auto& [form, numbers] = argument;
  require(numbers.size() == rows, "the columns differ in length");
  return {form, numbers.data()};
}

Column column_of(const TextsArgument& argument, size_t rows) {
  const auto& [form, text, starts, ends] = argument;
  require(starts.size() == rows && ends.size() == rows, "the columns differ in length");
  for (size_t row = 0; row < rows; row++) {
    require(0 <= starts(row) && starts(row) <= ends(row) && ends(row) <= int64_t(text.size()),
            "a cell lies outside its text");
  }
  return {form, nullptr, text.data(), starts.data(), ends.data()};
}

nb::bytes lines(const std::vector<std::variant<NumbersArgument, TextsArgument>>& arguments,
                size_t rows) {
  const std::vector<char> text = without_gil([&] {
    std::vector<Column> columns;
    for (const auto& argument : arguments) {
      columns.push_back(
          std::visit([&](const auto& one) { return column_of(one, rows); }, argument));
    }
    return format_lines(columns, rows);
  });
  return nb::bytes(text.data(), text.size());
}

std::tuple<Output<uint8_t>, Output<int64_t>> spell(Notation notation, Input<uint8_t> query,
                                                   Input<uint8_t> target, Input<uint32_t> runs,
                                                   Input<int32_t> run_counts,
                                                   const std::vector<std::string>& letters,
                                                   const ScoringArgument& scoring) {
  Speller speller(notation, span_of(query), span_of(target), letters, unpack(scoring));
  std::vector<int64_t> bounds{0};
  without_gil([&] {
    std::span left(reinterpret_cast<const CigarRun*>(runs.data()), runs.size());
    for (const size_t count : span_of(run_counts)) {
      require(count <= left.size(), "there are fewer runs than counted");
      speller.spell(left.first(count));
      left = left.subspan(count);
      bounds.push_back(int64_t(speller.text.size()));
    }
  });
  return {to_array(std::move(speller.text)), to_array(std::move(bounds))};
}

}  // namespace

void bind_tables(nb::module_& module) {
  nb::enum_<Form>(module, "Form")
      .value("PLAIN", Form::kPlain)
      .value("LOG_EVALUE", Form::kLogEvalue)
      .value("BITS", Form::kBits)
      .value("PERCENT_1", Form::kPercent1)
      .value("PERCENT_2", Form::kPercent2)
      .value("PERCENT_3", Form::kPercent3)
      .value("FIRST_WORD", Form::kFirstWord)
      .value("TEXT", Form::kText);
  nb::enum_<Notation>(module, "Notation")
      .value("QUERY_ROW", Notation::kQueryRow)
      .value("TARGET_ROW", Notation::kTargetRow)
      .value("PROTEIN_MARKS", Notation::kProteinMarks)
      .value("DNA_MARKS", Notation::kDnaMarks)
      .value("BTOP", Notation::kBtop)
      .value("CIGAR", Notation::kCigar)
      .value("MD", Notation::kMd)
      .value("A3M", Notation::kA3m);
  module.def("format_lines", lines, "columns"_a, "rows"_a, "Columns as tab-separated lines.");
  module.def("spell", spell, "notation"_a, "query"_a, "target"_a, "runs"_a, "run_counts"_a,
             "letters"_a, "scoring"_a, "Alignments as text, and where each one's text begins.");
}

}  // namespace seedsearch
