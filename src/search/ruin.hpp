// Breaks a plan near one stop, so that it can be rebuilt another way.
#pragma once

#include <vector>

#include "random.hpp"
#include "reorder.hpp"

namespace search {

struct Damage {
  std::vector<int> loose;  // the stops to offer a place
  std::vector<int> gaps;   // the nodes after which something was removed
};

class Ruin {
 public:
  Ruin(const Instance& in, const Neighbours& neighbours, Plan& plan, Random& random, Damage& damage)
      : in_(in),
        neighbours_(neighbours),
        plan_(plan),
        random_(random),
        damage_(damage),
        reorder_(in, neighbours, plan) {}

  // Removes a few runs of stops that pass close to `centre`.
  void strings(int centre);
  // Removes a run of any length that holds `stop`.
  void stretch(int stop);
  // Joins the first two gaps crosswise: it reverses part of a route, or swaps two routes' ends.
  void cross();

 private:
  void string(int stop, int length);
  void remove(int from, int to);
  void swap_ends(int first, int second);

  const Instance& in_;
  const Neighbours& neighbours_;
  Plan& plan_;
  Random& random_;
  Damage& damage_;
  Reorder reorder_;
};

}  // namespace search
