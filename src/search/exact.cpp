#include "exact.hpp"

namespace search {
namespace {

// For every set of stops, the order in which one vehicle finishes them soonest. Arriving earlier
// never hurts, so one time for each set and last stop is enough.
class Orders {
 public:
  Orders(const Instance& in, int vehicle)
      : in_(in),
        count_(static_cast<int>(in.stops.size())),
        finish_(1 << count_, kInfinity),
        last_(1 << count_),
        before_(count_ << count_) {
    const int head = in.head(vehicle), tail = in.tail(vehicle), sets = 1 << count_;
    std::vector<double> leave(count_ << count_, kInfinity);
    const auto extend = [&](int set, int last, int node, double time) {
      const double home = time + in.travel(node, tail);
      if (home <= in.close[tail] && home < finish_[set]) finish_[set] = home, last_[set] = last;
      for (int i = 0; i < count_; ++i) {
        if (set >> i & 1) continue;
        const int stop = in.stops[i], state = (set | 1 << i) * count_ + i;
        const double begin = std::max(time + in.travel(node, stop), in.open[stop]);
        if (begin <= in.close[stop] && begin + in.service[stop] < leave[state])
          leave[state] = begin + in.service[stop], before_[state] = last;
      }
    };
    extend(0, -1, head, in.open[head]);
    for (int set = 1; set < sets; ++set)
      for (int i = 0; i < count_; ++i)
        if (const double time = leave[set * count_ + i]; time <= in.close[tail])
          extend(set, i, in.stops[i], time);
  }

  double finish(int set) const { return finish_[set]; }

  std::vector<int> route(int set) const {
    std::vector<int> stops;
    for (int i = last_[set]; set != 0;) {
      stops.insert(stops.begin(), in_.stops[i]);
      const int before = before_[set * count_ + i];
      set ^= 1 << i;
      i = before;
    }
    return stops;
  }

 private:
  const Instance& in_;
  int count_;
  std::vector<double> finish_;
  std::vector<int> last_, before_;
};

}  // namespace

std::optional<Solution> solve_exactly(const Instance& in) {
  const int sets = 1 << in.stops.size();
  std::vector<Orders> orders;
  std::vector<std::vector<int>> share(in.vehicles, std::vector<int>(sets));
  std::vector<double> total(sets,
                            kInfinity);  // the least time in which the vehicles so far do a set
  total[0] = 0;
  for (int vehicle = 0; vehicle < in.vehicles; ++vehicle) {
    const Orders& own = orders.emplace_back(in, vehicle);
    std::vector<double> next(sets, kInfinity);
    for (int done = 0; done < sets; ++done) {
      if (total[done] == kInfinity) continue;
      const int rest = (sets - 1) ^ done;
      for (int set = rest;; set = (set - 1) & rest) {
        if (const double time = total[done] + own.finish(set); time < next[done | set])
          next[done | set] = time, share[vehicle][done | set] = set;
        if (set == 0) break;
      }
    }
    total.swap(next);
  }

  Solution best;
  int chosen = -1;
  for (int set = 0; set < sets; ++set) {
    if (total[set] == kInfinity) continue;
    double prize = 0;
    for (std::size_t i = 0; i < in.stops.size(); ++i)
      prize += (set >> i & 1) * in.prize[in.stops[i]];
    if (best.beaten_by(prize, total[set]))
      best.prize = prize, best.length = total[set], chosen = set;
  }
  if (chosen < 0) return std::nullopt;
  Routes routes(in.vehicles);
  for (int vehicle = in.vehicles - 1; vehicle >= 0; --vehicle) {
    routes[vehicle] = orders[vehicle].route(share[vehicle][chosen]);
    chosen ^= share[vehicle][chosen];
  }
  return evaluate(in, std::move(routes));
}

}  // namespace search
