#include "core/binding.hpp"

namespace seedsearch {

void bind_reading(nb::module_&) {}

}  // namespace seedsearch
