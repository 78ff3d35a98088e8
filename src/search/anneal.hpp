// Simulated annealing over rebuilds, with a price on time that steers routes to their budget.
#pragma once

#include "construct.hpp"
#include "rebuild.hpp"
#include "solution.hpp"

namespace search {

class Annealer {
 public:
  Annealer(const Instance& in, const Neighbours& neighbours, std::uint64_t seed, Limit& limit)
      : in_(in),
        limit_(limit),
        random_(seed),
        plan_(in),
        descent_(in, neighbours, plan_),
        rebuild_(in, neighbours, plan_, random_),
        construct_(in, neighbours, plan_, descent_, random_, limit) {}

  // Adds stops to `base` until none fits, after spending `sketch` of the budget on random ones.
  Solution complete(const Solution& base, double sketch);
  // The best solution met while cooling from `heat`, until the limit's progress is `until`.
  Solution anneal(const Solution& from, double heat, double until);

  void learn_from(std::vector<Solution> rivals) { rivals_ = std::move(rivals); }

  Random& random() { return random_; }

 private:
  // Returns the share of its steps that ended within budget.
  double run_batch(Solution& best, double heat);
  void keep_if_best(Solution& best) const;

  const Instance& in_;
  Limit& limit_;
  Random random_;
  Plan plan_;
  Descent descent_;
  Rebuild rebuild_;
  Construct construct_;
  std::vector<Solution> rivals_;
  double pressure_ = 1;  // the price of overtime, as a multiple of the mean prize for time
};

}  // namespace search
