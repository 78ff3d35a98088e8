// Copies part of a rival's route, so that a plan which loses the race still hands on what it found.
#pragma once

#include <vector>

#include "random.hpp"
#include "ruin.hpp"
#include "solution.hpp"

namespace search {

class Borrow {
 public:
  Borrow(const Instance& in, Plan& plan, Random& random, Damage& damage)
      : in_(in), plan_(plan), random_(random), damage_(damage) {}

  // Starts where `rival` and the plan part, and follows the rival until they meet again. Returns
  // whether it changed the plan.
  bool from(const Solution& rival);

 private:
  bool choose_run(const std::vector<int>& route);

  const Instance& in_;
  Plan& plan_;
  Random& random_;
  Damage& damage_;
  std::vector<int> run_;
};

}  // namespace search
