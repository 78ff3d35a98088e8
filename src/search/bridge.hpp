// Reaches stops by way of others, where inserting them one at a time would need a missing leg.
#pragma once

#include <vector>

#include "neighbours.hpp"
#include "plan.hpp"
#include "random.hpp"

namespace search {

class Bridge {
 public:
  Bridge(const Instance& in, const Neighbours& neighbours, Plan& plan, Random& random);

  // How many of the search's steps should be bridges. It grows as legs get scarce.
  double share() const { return share_; }

  // Replaces the stops after `from`, or after a head if that is -1, by the quickest path through a
  // random stop nearby. `loose` gets the stops that it meant to replace.
  void build(int from, std::vector<int>& loose);

 private:
  std::vector<int> free_around(int from, int to, const std::vector<int>& loose);

  const Instance& in_;
  const Neighbours& neighbours_;
  Plan& plan_;
  Random& random_;
  double share_ = 0;
  std::vector<char> listed_;
};

}  // namespace search
