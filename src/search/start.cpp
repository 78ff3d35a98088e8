#include "start.hpp"

#include <utility>

#include "paths.hpp"

namespace search {
namespace {

// Keeps the stops that can be reached within their windows.
std::vector<int> skip_late(const Instance& in, int vehicle, const std::vector<int>& route,
                           double& finish) {
  std::vector<int> kept;
  int last = in.head(vehicle);
  double time = in.open[last];
  for (int stop : route) {
    const double begin = std::max(time + in.travel(last, stop), in.open[stop]);
    if (begin > in.close[stop] || in.travel(last, stop) >= in.no_path) continue;
    time = begin + in.service[stop];
    kept.push_back(last = stop);
  }
  finish = time + in.travel(last, in.tail(vehicle));
  return kept;
}

// The position of the stop that frees the most time for its prize.
std::size_t least_worthwhile(const Instance& in, int vehicle, const std::vector<int>& route) {
  std::size_t worst = route.size() - 1;
  double least = kInfinity;
  for (std::size_t i = 0; i < route.size(); ++i) {
    const int stop = route[i], prev = i > 0 ? route[i - 1] : in.head(vehicle);
    const int next = i + 1 < route.size() ? route[i + 1] : in.tail(vehicle);
    const double freed =
        in.travel(prev, stop) + in.service[stop] + in.travel(stop, next) - in.travel(prev, next);
    if (freed > 0 && in.prize[stop] / freed < least) least = in.prize[stop] / freed, worst = i;
  }
  return worst;
}

}  // namespace

std::optional<Solution> bare_solution(const Instance& in) {
  Routes routes(in.vehicles);
  std::vector<int> free = in.stops;
  for (int vehicle = 0; vehicle < in.vehicles; ++vehicle) {
    const int head = in.head(vehicle), tail = in.tail(vehicle);
    if (in.open[head] + in.travel(head, tail) <= in.close[tail]) continue;
    const auto path = quickest_path(in, head, in.open[head], tail, free);
    if (!path) return std::nullopt;
    routes[vehicle] = *path;
    for (int stop : *path) free.erase(std::find(free.begin(), free.end(), stop));
  }
  return evaluate(in, std::move(routes));
}

Solution salvage(const Instance& in, const Routes& earlier, const Solution& bare) {
  std::vector<char> free(in.points);
  for (int stop : in.stops) free[stop] = true;
  Routes routes(in.vehicles);
  for (int vehicle = 0; vehicle < std::min<int>(in.vehicles, earlier.size()); ++vehicle) {
    std::vector<int>& route = routes[vehicle];
    for (int stop : earlier[vehicle])
      if (std::exchange(free.at(stop), false)) route.push_back(stop);
    for (double finish;;) {
      route = skip_late(in, vehicle, route, finish);
      if (route.empty() || finish <= in.close[in.tail(vehicle)]) break;
      route.erase(route.begin() + least_worthwhile(in, vehicle, route));
    }
  }
  return evaluate(in, std::move(routes)).value_or(bare);
}

}  // namespace search
