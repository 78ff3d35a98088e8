// Local search around whatever has just changed.
#pragma once

#include <vector>

#include "prices.hpp"
#include "reorder.hpp"

namespace search {

class Descent {
 public:
  Descent(const Instance& in, const Neighbours& neighbours, Plan& plan)
      : in_(in),
        neighbours_(neighbours),
        plan_(plan),
        reorder_(in, neighbours, plan),
        queued_(in.nodes()) {}

  // Shortens the routes, keeping their stops.
  void shorten();
  // Also drops, adds and replaces stops, wherever that lowers the cost.
  void improve(const Prices& prices);

  void wake(int node);

 private:
  void wake_changed();
  int next();
  bool reorder(int node);
  bool drop(int stop, const Prices& prices);
  bool add_beside(int stop, const Prices& prices);

  const Instance& in_;
  const Neighbours& neighbours_;
  Plan& plan_;
  Reorder reorder_;
  std::vector<int> queue_;
  std::vector<char> queued_;
};

}  // namespace search
