#include "race.hpp"

#include "anneal.hpp"
#include "settings.hpp"

namespace search {

Solution race(const Instance& in, const Neighbours& neighbours, const Solution& bare,
              const Solution& warm, std::uint64_t seed, Limit limit) {
  const double iterations = std::min(limit.iterations(), limit.seconds() * kIterationsPerSecond);
  const double effort = iterations / static_cast<double>(in.stops.size());
  const auto count = static_cast<std::size_t>(
      std::clamp<double>(effort / (in.timed ? kTimedEffort : kEffort), 1, kMostPlans));
  int rounds = 1;
  for (std::size_t left = count; left > 1; left = (left + 1) / 2) ++rounds;

  Annealer annealer(in, neighbours, seed, limit);
  std::vector<Solution> plans;
  for (int round = 0; round < rounds; ++round) {
    const std::size_t size = round == 0 ? count : (plans.size() + 1) / 2;
    const double heat =
        (round == 0 ? kFirstHeat : kReheat) * std::min(1.0, std::sqrt(effort / kFullHeatEffort));
    const double began = limit.progress(), span = (1 - began) / (rounds - round);
    for (std::size_t i = 0; i < size; ++i) {
      if (round == 0) {
        if (i > 0 && limit.out_of_time()) break;
        plans.push_back(i == 0 ? annealer.complete(warm, warm.prize > bare.prize ? 0 : kFirstSketch)
                               : annealer.complete(bare, kMostSketch * annealer.random().unit()));
      }
      plans[i] = annealer.anneal(plans[i], std::max(heat, kFinalHeat),
                                 std::min(1.0, began + span * (i + 1) / size));
    }
    std::stable_sort(plans.begin(), plans.end(), [](const Solution& a, const Solution& b) {
      return a.prize != b.prize ? a.prize > b.prize : a.length < b.length;
    });
    plans.resize(std::min(plans.size(), size));
  }
  return annealer.complete(plans.front(), 0);
}

}  // namespace search
