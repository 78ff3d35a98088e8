#include "paths.hpp"

namespace search {
namespace {

// Dijkstra's method on a full matrix. `extend(from, to)` is the label that `to` gets from `from`.
// It stops at `goal`, and returns each node's predecessor.
template <class Extend>
std::vector<int> settle(std::vector<double>& label, std::vector<int> waiting, int goal,
                        Extend extend) {
  std::vector<int> before(label.size(), -1);
  while (!waiting.empty()) {
    const auto least = std::min_element(waiting.begin(), waiting.end(),
                                        [&](int a, int b) { return label[a] < label[b]; });
    const int from = *least;
    if (label[from] == kInfinity || from == goal) break;
    waiting.erase(least);
    for (int to : waiting) {
      const double offer = extend(from, to);
      if (offer < label[to]) label[to] = offer, before[to] = from;
    }
  }
  return before;
}

// When a vehicle can leave `to`, having left `from` at `time`.
double departure(const Instance& in, int from, double time, int to) {
  const double begin = std::max(time + in.travel(from, to), in.open[to]);
  return begin <= in.close[to] && begin < in.no_path ? begin + in.service[to] : kInfinity;
}

}  // namespace

std::vector<int> reachable_stops(const Instance& in) {
  std::vector<double> leave(in.nodes(), kInfinity);
  std::vector<int> waiting = in.stops;
  for (int v = 0; v < in.vehicles; ++v) {
    leave[in.head(v)] = in.open[in.head(v)];
    waiting.push_back(in.head(v));
  }
  settle(leave, waiting, -1, [&](int from, int to) {
    const double time = departure(in, from, leave[from], to);
    return time <= in.no_path / 2 ? time : kInfinity;
  });

  // Backwards, a label is minus the latest start of service.
  std::vector<double> back(in.nodes(), kInfinity);
  waiting.clear();
  for (int stop : in.stops)
    if (leave[stop] < kInfinity) waiting.push_back(stop);
  for (int v = 0; v < in.vehicles; ++v) {
    back[in.tail(v)] = -in.close[in.tail(v)];
    waiting.push_back(in.tail(v));
  }
  settle(back, waiting, -1, [&](int later, int node) {
    const double leave_by = -back[later] - in.travel(node, later);
    if (leave[node] > leave_by + in.resolution) return kInfinity;
    return -std::min(in.close[node], leave_by - in.service[node]);
  });

  std::vector<int> stops;
  for (int stop : in.stops)
    if (back[stop] < kInfinity) stops.push_back(stop);
  return stops;
}

std::optional<std::vector<int>> quickest_path(const Instance& in, int from, double time, int to,
                                              std::vector<int> through) {
  std::vector<double> leave(in.nodes(), kInfinity);
  leave[from] = time;
  through.insert(through.begin(), {from, to});
  const std::vector<int> before = settle(
      leave, std::move(through), to, [&](int a, int b) { return departure(in, a, leave[a], b); });
  if (before[to] < 0) return std::nullopt;
  std::vector<int> path;
  for (int node = before[to]; node != from; node = before[node]) path.push_back(node);
  std::reverse(path.begin(), path.end());
  return path;
}

}  // namespace search
