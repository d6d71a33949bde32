#include "core/binding.hpp"

namespace seedsearch {

void bind_tables(nb::module_&) {}

}  // namespace seedsearch
