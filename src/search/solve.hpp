// The solver's entry point, which knows nothing of Python.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "instance.hpp"

namespace search {

struct Options {
  double seconds, iterations;  // either may be infinite
  std::uint64_t seed;
  int threads;
  Routes initial;
  std::function<bool()> interrupted;  // only called on the calling thread
};

// Empty if no way was found for every vehicle to reach its end.
std::optional<Routes> solve(const Input& input, const Options& options);

}  // namespace search
