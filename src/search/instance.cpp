#include "instance.hpp"

#include "paths.hpp"

namespace search {
namespace {

// Lets a route that fits exactly survive rounding. The check in Python allows more.
constexpr double kRounding = 1e-12;

struct Survey {
  double longest = 0;
  bool symmetric = true, complete = true;
};

// In bands of rows, because the mirrored entries are columns, which no processor reads ahead.
Survey survey(const double* matrix, std::size_t size) {
  constexpr std::size_t kBand = 16, kAhead = 12;
  Survey found;
  for (std::size_t top = 0; top < size; top += kBand)
    for (std::size_t j = top; j < size; ++j) {
      const std::size_t bottom = std::min(top + kBand, j);
      if (j + kAhead < size && top + kBand <= size) {
        for (std::size_t i : {top, top + kBand / 2, top + kBand - 1})
          __builtin_prefetch(matrix + (j + kAhead) * size + i);
        __builtin_prefetch(matrix + (top + j % kBand) * size + j + kAhead);
      }
      for (std::size_t i = top; i < bottom; ++i) {
        const double there = matrix[i * size + j], back = matrix[j * size + i];
        if (there == back && there <= found.longest) continue;
        found.symmetric &= there == back;
        for (double leg : {there, back}) {
          found.complete &= leg < kInfinity;
          if (leg < kInfinity) found.longest = std::max(found.longest, leg);
        }
      }
    }
  return found;
}

bool fits_alone(const Instance& in, int stop) {
  for (int vehicle = 0; vehicle < in.vehicles; ++vehicle) {
    const int head = in.head(vehicle), tail = in.tail(vehicle);
    const double begin = std::max(in.open[head] + in.travel(head, stop), in.open[stop]);
    if (begin <= in.close[stop] &&
        begin + in.service[stop] + in.travel(stop, tail) <= in.close[tail])
      return true;
  }
  return false;
}

// Travel need not be metric, so a stop that does not fit alone may still fit among others.
void drop_unreachable(Instance& in) {
  const auto alone = [&](int stop) { return fits_alone(in, stop); };
  if (std::all_of(in.stops.begin(), in.stops.end(), alone)) return;
  in.stops = reachable_stops(in);
  in.indirect |= !std::all_of(in.stops.begin(), in.stops.end(), alone);
}

}  // namespace

Instance::Instance(const Input& input)
    : points(input.points),
      vehicles(input.vehicles),
      matrix(input.travel),
      place(nodes()),
      prize(nodes()),
      service(nodes()),
      open(nodes()),
      close(nodes(), kInfinity),
      budget(vehicles) {
  const Survey legs = survey(matrix, points);
  symmetric = legs.symmetric;
  indirect = !legs.complete;

  std::vector<char> depot(points);
  for (int v = 0; v < vehicles; ++v) depot[input.start[v]] = depot[input.end[v]] = true;
  // No route can last longer than this, however large its budget.
  double horizon = *std::max_element(input.earliest, input.earliest + points);
  for (int point = 0; point < points; ++point) {
    place[point] = point;
    horizon += legs.longest + input.service[point];
    if (depot[point]) continue;
    stops.push_back(point);
    prize[point] = input.prize[point];
    service[point] = input.service[point];
    open[point] = input.earliest[point];
    close[point] = input.latest[point] * (1 + kRounding);
  }
  horizon = std::min(horizon, 1e200);

  double last = 0;
  for (int v = 0; v < vehicles; ++v) {
    place[head(v)] = input.start[v];
    place[tail(v)] = input.end[v];
    open[head(v)] = input.earliest[input.start[v]];
    close[tail(v)] =
        std::min({input.budget[v], input.latest[input.end[v]], horizon}) * (1 + kRounding);
    budget[v] = close[tail(v)] - open[head(v)];
    last = std::max(last, close[tail(v)]);
  }
  no_path = last > 0 ? 2 * last : 1;
  resolution = no_path * kRounding;

  drop_unreachable(*this);
  for (int stop : stops) {
    timed |= open[stop] > 0 || close[stop] < last;
    top_prize = std::max(top_prize, prize[stop]);
  }
}

}  // namespace search
