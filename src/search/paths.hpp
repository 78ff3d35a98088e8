// Quickest paths, for travel in which the direct leg is not always the best or possible.
#pragma once

#include <optional>
#include <vector>

#include "instance.hpp"

namespace search {

// The stops that a vehicle can reach in time, and leave in time to get to an end.
std::vector<int> reachable_stops(const Instance& in);

// The stops, out of `through`, on the quickest path that leaves `from` at `time` and keeps every
// window, that of `to` included.
std::optional<std::vector<int>> quickest_path(const Instance& in, int from, double time, int to,
                                              std::vector<int> through);

}  // namespace search
