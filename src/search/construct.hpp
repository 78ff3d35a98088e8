// Builds feasible plans greedily.
#pragma once

#include "descent.hpp"
#include "insertion.hpp"
#include "limit.hpp"
#include "random.hpp"

namespace search {

class Construct {
 public:
  Construct(const Instance& in, const Neighbours& neighbours, Plan& plan, Descent& descent,
            Random& random, Limit& limit)
      : in_(in),
        neighbours_(neighbours),
        plan_(plan),
        descent_(descent),
        random_(random),
        limit_(limit) {}

  // Spends `share` of the budget on random stops, which set the shape that `fill` thickens.
  void sketch(double share);
  // Adds the stop with the most prize for its detour until none fits.
  void fill();
  // Drops the stops with the least prize for their detours until every route fits.
  void trim();

 private:
  Insertion place(int stop, bool everywhere) const;
  bool worth_looking_everywhere();
  bool fill_once(bool everywhere);

  const Instance& in_;
  const Neighbours& neighbours_;
  Plan& plan_;
  Descent& descent_;
  Random& random_;
  Limit& limit_;
};

}  // namespace search
