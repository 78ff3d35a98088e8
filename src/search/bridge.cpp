#include "bridge.hpp"

#include "paths.hpp"
#include "settings.hpp"

namespace search {

Bridge::Bridge(const Instance& in, const Neighbours& neighbours, Plan& plan, Random& random)
    : in_(in), neighbours_(neighbours), plan_(plan), random_(random), listed_(in.nodes()) {
  if (!in.indirect) return;
  // An insertion needs a leg between two of the stop's neighbours.
  double missing = 0;
  for (int stop : in.stops) {
    const auto near = neighbours.of(stop, kReach);
    missing += in.travel(near.first->stop, near.last[-1].stop) == in.no_path;
  }
  share_ = std::max(kLeastBridgeShare,
                    kMostBridgeShare * missing / static_cast<double>(in.stops.size()));
}

void Bridge::build(int from, std::vector<int>& loose) {
  if (from < 0) from = in_.head(random_.below(in_.vehicles));
  int to = plan_[from].next;
  for (int skip = random_.size_up_to(kBridgeStops); skip > 1 && !in_.is_depot(to); --skip) {
    loose.push_back(to);
    to = plan_[to].next;
  }
  std::vector<int> free = free_around(from, to, loose);
  if (free.empty()) return;
  const auto take = [&](int stop) {
    free.erase(std::remove(free.begin(), free.end(), stop), free.end());
  };
  const int via = random_.pick(free);
  take(via);

  double time = plan_[from].leave;
  auto path = quickest_path(in_, from, time, via, free);
  if (!path) return;
  path->push_back(via);
  for (const Plan::Hop& hop : hops_from(in_, from, *path)) {
    time = std::max(time + hop.leg, in_.open[hop.stop]) + in_.service[hop.stop];
    take(hop.stop);
  }
  const auto onward = quickest_path(in_, via, time, to, free);
  if (!onward) return;
  path->insert(path->end(), onward->begin(), onward->end());
  const auto hops = hops_from(in_, from, *path);
  if (!plan_.on_time(from, hops, to)) return;
  plan_.cut(from, to);
  plan_.splice(from, hops);
}

// The loose stops, and unvisited ones that are linked to the gap. Paths through n stops take n * n
// work, so a large n is drawn that much more rarely.
std::vector<int> Bridge::free_around(int from, int to, const std::vector<int>& loose) {
  const double most = kBridgeStops / std::sqrt(1 - random_.unit());
  std::vector<int> found = {from, to};
  found.insert(found.end(), loose.begin(), loose.end());
  for (std::size_t i = 0; i < found.size() && static_cast<double>(found.size()) < most; ++i)
    for (const auto& near : neighbours_.of(found[i], kReach)) {
      if (near.distance >= static_cast<float>(in_.no_path)) break;
      if (listed_[near.stop] || plan_.visits(near.stop)) continue;
      listed_[near.stop] = true;
      found.push_back(near.stop);
    }
  for (int node : found) listed_[node] = false;
  found.erase(found.begin(), found.begin() + 2);
  return found;
}

}  // namespace search
