// The feasible solutions that the search starts from.
#pragma once

#include <optional>

#include "solution.hpp"

namespace search {

// Every vehicle goes straight to its end, or by the quickest path if the leg alone is too long.
std::optional<Solution> bare_solution(const Instance& in);

// What can be kept of an earlier plan, in its order.
Solution salvage(const Instance& in, const Routes& earlier, const Solution& bare);

}  // namespace search
