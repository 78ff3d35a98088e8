// Feasible routes, set aside.
#pragma once

#include <optional>

#include "instance.hpp"

namespace search {

struct Solution {
  Routes routes;
  double prize = -1;
  double length = 0;

  // More prize wins, and then less time. Sums taken in another order differ by rounding.
  bool beaten_by(double other_prize, double other_length) const {
    constexpr double kRounding = 1e-11;
    if (other_prize > prize * (1 + kRounding)) return true;
    return other_prize >= prize * (1 - kRounding) && other_length < length * (1 - kRounding);
  }
  bool beaten_by(const Solution& other) const { return beaten_by(other.prize, other.length); }
};

// Adds the routes up afresh, free of the drift in a plan's running totals. Empty if one is late.
inline std::optional<Solution> evaluate(const Instance& in, Routes routes) {
  double prize = 0, length = 0;
  for (int vehicle = 0; vehicle < in.vehicles; ++vehicle) {
    int last = in.head(vehicle);
    double time = in.open[last];
    const auto reach = [&](int node) {
      const double leg = in.travel(last, node), begin = std::max(time + leg, in.open[node]);
      time = begin + in.service[node];
      length += leg + in.service[node];
      prize += in.prize[node];
      last = node;
      return begin <= in.close[node];
    };
    for (int stop : routes[vehicle])
      if (!reach(stop)) return std::nullopt;
    if (!reach(in.tail(vehicle))) return std::nullopt;
  }
  return Solution{std::move(routes), prize, length};
}

}  // namespace search
