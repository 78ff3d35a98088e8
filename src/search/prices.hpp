// What time is worth in prize. It turns two aims, prize and the budget, into one cost.
#pragma once

#include "plan.hpp"

namespace search {

struct Prices {
  double time = 0;      // for each unit of a route's length
  double overtime = 0;  // on top of that, beyond the budget

  // The cost of making a route that has `slack` longer by `change`.
  double of(double change, double slack) const {
    return time * change + overtime * (std::max(change, slack) - std::max(0.0, slack));
  }

  double cost(const Instance& in, const Plan& plan) const {
    double sum = -plan.prize();
    for (int v = 0; v < in.vehicles; ++v)
      sum += time * plan.length(v) + overtime * std::max(0.0, -plan.slack(v));
    return sum;
  }
};

}  // namespace search
