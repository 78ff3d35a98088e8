// Shortens a route by exchanging two or three of its legs.
#pragma once

#include <array>
#include <vector>

#include "neighbours.hpp"
#include "plan.hpp"

namespace search {

class Reorder {
 public:
  // Legs (0, 1), (2, 3) and (4, 5) give way to (1, 2), (3, 4) and (5, 0). With two legs, the last
  // new one is (3, 0).
  using Ends = std::array<int, 6>;

  Reorder(const Instance& in, const Neighbours& neighbours, Plan& plan)
      : in_(in), neighbours_(neighbours), plan_(plan) {}

  // Makes the first exchange that shortens a leg at `node`. Returns how many of `ends` it set.
  int improve(int node, Ends& ends);

  // Makes an exchange if it leaves one route that is on time and grows by less than `allowance`.
  bool exchange(const Ends& ends, int legs, double allowance);

 private:
  int improve_leg(Ends& ends, bool forward);
  bool add_third_leg(Ends& ends, bool forward, bool closed, double gain);
  void append(int first, int last, int behind);

  int step(int node, bool forward) const { return forward ? plan_[node].next : plan_[node].prev; }
  double leg(int node, int beside) const {
    return plan_[plan_[node].next == beside ? node : beside].leg;
  }
  double travel(int from, int to, bool forward) const {
    return forward || in_.symmetric ? in_.travel(from, to) : in_.travel(to, from);
  }

  const Instance& in_;
  const Neighbours& neighbours_;
  Plan& plan_;
  std::vector<Plan::Hop> hops_;
  int attempts_ = 0;  // left for this node; windows and one-way costs can refuse any number
};

}  // namespace search
