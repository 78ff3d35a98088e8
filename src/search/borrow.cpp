#include "borrow.hpp"

#include "settings.hpp"

namespace search {

bool Borrow::from(const Solution& rival) {
  if (!choose_run(rival.routes[random_.below(in_.vehicles)])) return false;
  if (plan_[run_.front()].rank > plan_[run_.back()].rank) {
    if (in_.timed || !in_.symmetric) return false;
    std::reverse(run_.begin(), run_.end());
  }
  const int from = run_.front(), to = run_.back();
  run_.pop_back();
  run_.erase(run_.begin());
  std::vector<int> replaced;
  for (int stop = plan_[from].next; stop != to; stop = plan_[stop].next) {
    if (replaced.size() > 2 * run_.size() + kStringLength) return false;
    replaced.push_back(stop);
  }
  if (!plan_.on_time(from, to)) return false;
  plan_.cut(from, to);
  damage_.loose = std::move(replaced);

  for (int stop : run_) {
    if (!plan_.visits(stop)) continue;
    const int prev = plan_[stop].prev, next = plan_[stop].next;
    if (!plan_.on_time(prev, next)) return true;
    plan_.cut(prev, next);
  }
  const auto hops = hops_from(in_, from, run_);
  if (plan_.on_time(from, hops, to)) plan_.splice(from, hops);
  return true;
}

// Both ends of the run are on one of the plan's routes.
bool Borrow::choose_run(const std::vector<int>& route) {
  if (route.size() < 3) return false;
  const auto linked = [&](int a, int b) {
    return plan_.visits(b) && (plan_[a].next == b || plan_[a].prev == b);
  };
  std::size_t first = random_.below(route.size());
  while (first + 1 < route.size() &&
         (!plan_.visits(route[first]) || linked(route[first], route[first + 1])))
    ++first;
  const int vehicle = plan_[route[first]].vehicle;
  std::size_t last = first + random_.size_up_to(kBorrowLength);
  while (last < route.size() && plan_[route[last]].vehicle != vehicle) ++last;
  if (last >= route.size()) return false;
  run_.assign(route.begin() + first, route.begin() + last + 1);
  return true;
}

}  // namespace search
