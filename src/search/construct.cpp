#include "construct.hpp"

#include <numeric>
#include <queue>

#include "settings.hpp"

namespace search {

void Construct::sketch(double share) {
  if (in_.timed) share *= kTimedSketch;
  const double length = plan_.length();
  const double goal =
      length + share * (std::accumulate(in_.budget.begin(), in_.budget.end(), 0.0) - length);
  std::vector<std::pair<double, int>> order;
  for (int stop : in_.stops)
    if (in_.prize[stop] > 0 && !plan_.visits(stop))
      order.emplace_back(random_.exponential() / in_.prize[stop], stop);
  std::sort(order.begin(), order.end());
  for (const auto& [key, stop] : order) {
    if (plan_.length() >= goal || limit_.out_of_time()) break;
    Insertion found = place(stop, plan_.visited() < kNeighbours);
    if (!found.found()) continue;
    plan_.insert(found.after(), stop);
    descent_.shorten();
    plan_.commit();
  }
}

void Construct::fill() {
  while (fill_once(false) || (worth_looking_everywhere() && fill_once(true))) {
  }
}

// On long routes it is slow, and finds next to nothing once the budget is nearly spent.
bool Construct::worth_looking_everywhere() {
  if (limit_.out_of_time()) return false;
  if (plan_.visited() <= kShortRoutes) return true;
  for (int vehicle = 0; vehicle < in_.vehicles; ++vehicle)
    if (plan_.slack(vehicle) > kSpareLegs * plan_.length() / plan_.visited()) return true;
  return false;
}

void Construct::trim() {
  for (int vehicle = 0; vehicle < in_.vehicles; ++vehicle)
    while (plan_.slack(vehicle) < 0) {
      int worst = -1;
      double least = kInfinity;
      for (int stop = plan_[in_.head(vehicle)].next; !in_.is_depot(stop); stop = plan_[stop].next) {
        const int prev = plan_[stop].prev, next = plan_[stop].next;
        const double freed =
            plan_[prev].leg + in_.service[stop] + plan_[stop].leg - in_.travel(prev, next);
        const double useful = std::min(freed, -plan_.slack(vehicle));
        if (useful > 0 && in_.prize[stop] < least * useful && plan_.on_time(prev, next))
          least = in_.prize[stop] / useful, worst = stop;
      }
      if (worst < 0) return;
      plan_.cut(plan_[worst].prev, plan_[worst].next);
      descent_.shorten();
      plan_.commit();
    }
}

// Only overtime has a price that matters here, and it rules a place out.
Insertion Construct::place(int stop, bool everywhere) const {
  Insertion found(in_, plan_, Prices{1, 1e30}, stop, in_.no_path);
  if (everywhere) {
    found.try_everywhere();
  } else {
    found.try_near(neighbours_, in_.timed ? kTimedPlaces : kPlaces);
    found.try_depots();
  }
  return found;
}

// Ratios go stale as the routes change, so each is worked out again when it comes to the top.
bool Construct::fill_once(bool everywhere) {
  std::priority_queue<std::pair<double, int>> offers;
  std::vector<double> offered(in_.points);
  const auto ratio = [&](int stop, const Insertion& found) {
    return in_.prize[stop] / std::max(found.cost(), in_.resolution);
  };
  const auto offer = [&](int stop, const Insertion& found) {
    if (found.found() && ratio(stop, found) > offered[stop])
      offers.emplace(offered[stop] = ratio(stop, found), stop);
  };
  for (int stop : in_.stops) {
    if (plan_.visits(stop) || in_.prize[stop] == 0) continue;
    if (everywhere && limit_.out_of_time()) break;
    offer(stop, place(stop, everywhere));
  }

  const int before = plan_.visited();
  while (!offers.empty()) {
    const auto [promised, stop] = offers.top();
    offers.pop();
    if (plan_.visits(stop) || promised != offered[stop]) continue;
    offered[stop] = 0;
    const Insertion found = place(stop, everywhere);
    if (!found.found() || ratio(stop, found) < promised * kStaleRatio) {
      offer(stop, found);
      continue;
    }
    plan_.insert(found.after(), stop);
    for (const auto& near : neighbours_.of(stop, kFillNeighbours)) {
      if (plan_.visits(near.stop)) continue;
      Insertion beside(in_, plan_, Prices{1, 1e30}, near.stop, in_.no_path);
      beside.try_after(stop);
      beside.try_after(found.after());
      offer(near.stop, beside);
    }
    descent_.shorten();
    plan_.commit();
  }
  return plan_.visited() > before;
}

}  // namespace search
