// Between NumPy arrays and the kernels' types.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/tuple.h>

#include <stdexcept>

#include "core/path.hpp"

namespace seedsearch {

namespace nb = nanobind;
using namespace nb::literals;

template <class T, int Dimensions = 1>
using Input = nb::ndarray<const T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
template <class T, int Dimensions = 1>
using Writable = nb::ndarray<T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
template <class T, int Dimensions = 1>
using Output = nb::ndarray<nb::numpy, T, nb::ndim<Dimensions>>;

// Structs of 32-bit fields cross as the rows of a two-dimensional array; see records.py.
using InputRecords = Input<int32_t, 2>;
using OutputRecords = Output<int32_t, 2>;

template <class Array>
auto span_of(const Array& array) {
  return std::span(array.data(), array.size());
}

template <class Record>
std::span<const Record> records_of(const InputRecords& array) {
  if (array.shape(1) * sizeof(int32_t) != sizeof(Record)) {
    throw std::invalid_argument("the records have the wrong number of fields");
  }
  return {reinterpret_cast<const Record*>(array.data()), array.shape(0)};
}

// Hands a vector's memory to NumPy without a copy. Needs the GIL.
template <class T>
std::pair<T*, nb::capsule> give_away(std::vector<T>&& values) {
  auto* kept = new std::vector<T>(std::move(values));
  kept->reserve(1);  // an empty array needs an address too
  return {kept->data(),
          nb::capsule(kept, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); })};
}

// `Field` is the array's type, for values that are packed into one number.
template <class T, class Field = T>
Output<Field> to_array(std::vector<T>&& values) {
  static_assert(sizeof(T) == sizeof(Field));
  const size_t size = values.size();
  auto [data, owner] = give_away(std::move(values));
  return Output<Field>(data, {size}, owner);
}

template <class Record>
OutputRecords to_records(std::vector<Record>&& records) {
  const size_t size = records.size();
  auto [data, owner] = give_away(std::move(records));
  return OutputRecords(data, {size, sizeof(Record) / sizeof(int32_t)}, owner);
}

// The `for_kernel` forms of Python's Sequences, Scoring and AlignmentBatch.
using SequencesArgument = std::tuple<Input<uint8_t>, Input<int64_t>>;
using ScoringArgument = std::tuple<Input<int32_t, 2>, int, int>;
using PathsArgument = std::tuple<InputRecords, Input<uint32_t>>;
using PathsResult = std::tuple<OutputRecords, Output<uint32_t>>;

inline Sequences unpack(const SequencesArgument& argument) {
  return {span_of(std::get<0>(argument)), span_of(std::get<1>(argument))};
}

inline Scoring unpack(const ScoringArgument& argument) {
  const auto& [matrix, gap_open, gap_extend] = argument;
  return {matrix.data(), int(matrix.shape(1)), gap_open, gap_extend};
}

inline PathsView unpack(const PathsArgument& argument) {
  const auto& [rows, runs] = argument;
  return {records_of<PathRow>(rows), {reinterpret_cast<const CigarRun*>(runs.data()), runs.size()}};
}

// The `for_kernel` form of Python's QueryScores, which keeps its arrays alive.
struct BoundQueries : QueryScores {
  BoundQueries(SequencesArgument queries, ScoringArgument scoring, Input<int8_t, 2> table,
               bool is_profile)
      : QueryScores{unpack(queries),
                    {unpack(queries).letters, unpack(scoring), table.data(), is_profile}},
        arrays(queries, scoring, table) {}

  std::tuple<SequencesArgument, ScoringArgument, Input<int8_t, 2>> arrays;
};

inline PathsResult to_paths(PathTable&& table) {
  return {to_records(std::move(table.rows)), to_array<CigarRun, uint32_t>(std::move(table.runs))};
}

template <class Work>
auto without_gil(Work work) {
  nb::gil_scoped_release released;
  return work();
}

inline void check_interrupts_in_python() {
  nb::gil_scoped_acquire held;
  nb::module_::import_("seedsearch.kernels.interrupts").attr("check")();
}

}  // namespace seedsearch
