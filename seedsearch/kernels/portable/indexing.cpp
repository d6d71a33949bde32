#include "core/binding.hpp"

namespace seedsearch {

void bind_indexing(nb::module_&) {}

}  // namespace seedsearch
