#include "neighbours.hpp"

#include <cstdint>
#include <cstring>

#include "settings.hpp"

namespace search {
namespace {

// The leg, and the waiting or lateness that taking it must cause.
double strain(const Instance& in, int from, int to, double leg) {
  const double busy = in.service[from] + leg;
  return leg + kWaitWeight * std::max(0.0, in.open[to] - busy - in.close[from]) +
         std::max(0.0, in.open[from] + busy - in.close[to]);
}

// Floats that are not negative sort as their bits do, so a distance and a stop make one integer.
std::uint64_t pack(double distance, int stop) {
  const float rounded = static_cast<float>(std::min(distance, 1e38)) + 0.0F;
  std::uint32_t bits;
  std::memcpy(&bits, &rounded, sizeof bits);
  return std::uint64_t{bits} << 32 | static_cast<std::uint32_t>(stop);
}

Neighbours::Entry unpack(std::uint64_t key) {
  const auto bits = static_cast<std::uint32_t>(key >> 32);
  Neighbours::Entry entry{static_cast<int>(key & 0xffffffff), 0};
  std::memcpy(&entry.distance, &bits, sizeof bits);
  return entry;
}

// Leaves the `width` nearest in `keys`, sorted. Starting at the node's own number tightens the
// bound early in a table that is in any spatial order.
template <class Distance>
void nearest(const std::vector<int>& stops, int node, std::size_t width,
             std::vector<std::uint64_t>& keys, Distance distance) {
  keys.clear();
  double bound = kInfinity;
  const auto trim = [&] {
    std::nth_element(keys.begin(), keys.begin() + width - 1, keys.end());
    keys.resize(width);
    bound = unpack(keys.back()).distance;
  };
  const auto keep = [&](double found, int stop) {
    keys.push_back(pack(found, stop));
    if (keys.size() == 3 * width) trim();
  };
  const auto offer = [&](int stop) {
    const double found = distance(stop);
    if (found < bound && stop != node) keep(found, stop);
  };
  const auto own = std::lower_bound(stops.begin(), stops.end(), node);
  const auto first = own - std::min<std::ptrdiff_t>(own - stops.begin(), width);
  std::for_each(first, stops.end(), offer);
  std::for_each(std::make_reverse_iterator(first), stops.rend(), offer);
  trim();
  std::sort(keys.begin(), keys.end());
}

}  // namespace

Neighbours::Neighbours(const Instance& in)
    : width_(std::clamp<int>(static_cast<int>(in.stops.size()) - 1, 0, kNeighbours)),
      entries_(static_cast<std::size_t>(in.nodes()) * width_) {
  if (width_ == 0) return;
  std::vector<int> nodes = in.stops;
  for (int depot = in.points; depot < in.nodes(); ++depot) nodes.push_back(depot);
  std::vector<std::uint64_t> keys;
  for (int node : nodes) {
    const double* row = in.matrix + static_cast<std::size_t>(in.place[node]) * in.points;
    if (in.timed) {
      nearest(in.stops, node, width_, keys, [&](int stop) {
        const double out = std::min(row[stop], in.no_path),
                     back = in.symmetric ? out : in.travel(stop, node);
        return std::min(strain(in, node, stop, out), strain(in, stop, node, back));
      });
    } else if (in.symmetric) {
      nearest(in.stops, node, width_, keys,
              [row, cap = in.no_path](int stop) { return std::min(row[stop], cap); });
    } else {
      nearest(in.stops, node, width_, keys,
              [&](int stop) { return std::min(in.travel(node, stop), in.travel(stop, node)); });
    }
    std::transform(keys.begin(), keys.end(), &entries_[static_cast<std::size_t>(node) * width_],
                   unpack);
  }
}

}  // namespace search
