// Races several starting plans, giving more time to those that do well.
#pragma once

#include <cstdint>

#include "limit.hpp"
#include "neighbours.hpp"
#include "solution.hpp"

namespace search {

// The first plan grows from `warm`, and the others from `bare`. The result is no worse than `warm`.
Solution race(const Instance& in, const Neighbours& neighbours, const Solution& bare,
              const Solution& warm, std::uint64_t seed, Limit limit);

}  // namespace search
