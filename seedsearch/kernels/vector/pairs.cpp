#include "core/binding.hpp"

namespace seedsearch {

void bind_pairs(nb::module_&) {}

}  // namespace seedsearch
