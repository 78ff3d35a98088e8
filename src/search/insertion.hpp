// Finds the cheapest place for a stop.
#pragma once

#include "neighbours.hpp"
#include "plan.hpp"
#include "prices.hpp"
#include "settings.hpp"

namespace search {

class Insertion {
 public:
  // It will take no place that costs `limit` or more.
  Insertion(const Instance& in, const Plan& plan, const Prices& prices, int stop,
            double limit = kInfinity)
      : in_(in), plan_(plan), prices_(prices), stop_(stop), cost_(limit) {}

  bool found() const { return after_ >= 0; }
  int after() const { return after_; }
  double cost() const { return cost_; }

  // Written to compile without branches where there are no windows: their outcomes are random.
  void try_after(int node) {
    const Plan::Node& at = plan_[node];
    if (in_.timed && (at.leave > in_.close[stop_] || plan_[at.next].latest < in_.open[stop_] ||
                      !plan_.on_time(node, stop_, at.next)))
      return;
    const double cost = prices_.of(plan_.detour(node, stop_), plan_.slack(at.vehicle));
    after_ += (node - after_) * (cost < cost_);
    cost_ = std::min(cost_, cost);
  }

  // Tries both sides of the `most` nearest visited stops.
  void try_near(const Neighbours& neighbours, int most) {
    int visited[kNeighbours], count = 0;
    for (const auto& near : neighbours.of(stop_)) {
      visited[count] = near.stop;
      if ((count += plan_.visits(near.stop)) == most) break;
    }
    for (int i = 0; i < count; ++i) {
      try_after(visited[i]);
      try_after(plan_[visited[i]].prev);
    }
  }

  void try_depots() {
    for (int v = 0; v < in_.vehicles; ++v) {
      try_after(in_.head(v));
      try_after(plan_[in_.tail(v)].prev);
    }
  }

  void try_route(int vehicle) {
    for (int node = in_.head(vehicle); node != in_.tail(vehicle); node = plan_[node].next)
      try_after(node);
  }

  void try_everywhere() {
    for (int vehicle = 0; vehicle < in_.vehicles; ++vehicle) try_route(vehicle);
  }

 private:
  const Instance& in_;
  const Plan& plan_;
  const Prices prices_;
  const int stop_;
  double cost_;
  int after_ = -1;
};

}  // namespace search
