// The optimum of a problem with very few stops, by dynamic programming over their subsets.
#pragma once

#include <optional>

#include "solution.hpp"

namespace search {

// Empty if the vehicles cannot all reach their ends.
std::optional<Solution> solve_exactly(const Instance& in);

}  // namespace search
