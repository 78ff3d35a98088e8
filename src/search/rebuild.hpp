// One step of the search: damage the plan in one place and put stops back.
#pragma once

#include <vector>

#include "borrow.hpp"
#include "bridge.hpp"
#include "prices.hpp"
#include "ruin.hpp"

namespace search {

class Rebuild {
 public:
  Rebuild(const Instance& in, const Neighbours& neighbours, Plan& plan, Random& random)
      : in_(in),
        neighbours_(neighbours),
        plan_(plan),
        random_(random),
        ruin_(in, neighbours, plan, random, damage_),
        bridge_(in, neighbours, plan, random),
        borrow_(in, plan, random, damage_),
        listed_(in.nodes()),
        key_(in.nodes()) {}

  void step(const Prices& prices, const std::vector<Solution>& rivals);

 private:
  int random_stop(bool visited);
  void rework(const Prices& prices);
  void graft(int stop, const Prices& prices);
  void gather(std::size_t extra, int reach);
  void sort_loose();
  void place_loose(const Prices& prices, double greed);

  const Instance& in_;
  const Neighbours& neighbours_;
  Plan& plan_;
  Random& random_;
  Damage damage_;
  Ruin ruin_;
  Bridge bridge_;
  Borrow borrow_;
  std::vector<char> listed_;
  std::vector<double> key_;
};

}  // namespace search
