#include "race.hpp"

#include "anneal.hpp"
#include "settings.hpp"

namespace search {

namespace {

std::size_t survivors(std::size_t count) { return (count + kCull - 1) / kCull; }

void rank(std::vector<Solution>& plans) {
  std::stable_sort(plans.begin(), plans.end(), [](const Solution& a, const Solution& b) {
    return a.prize != b.prize ? a.prize > b.prize : a.length < b.length;
  });
}

}  // namespace

Solution race(const Instance& in, const Neighbours& neighbours, const Solution& bare,
              const Solution& warm, std::uint64_t seed, Limit limit) {
  const double iterations = std::min(limit.iterations(), limit.seconds() * kIterationsPerSecond);
  const double effort = iterations / static_cast<double>(in.stops.size());
  auto count = static_cast<std::size_t>(
      std::clamp<double>(effort / (in.timed ? kTimedEffort : kEffort), 1, kMostPlans));
  int rounds = 1;
  for (std::size_t left = count; left > 1; left = survivors(left)) ++rounds;
  // A short search cannot recover from much heat.
  const double warmth = std::min(1.0, std::sqrt(effort / kFullHeatEffort));

  Annealer annealer(in, neighbours, seed, limit);
  std::vector<Solution> plans;
  for (int round = 0; round < rounds; ++round, count = survivors(count)) {
    const double heat = std::max(kFinalHeat, warmth * (round == 0 ? kFirstHeat : kReheat));
    const double began = limit.progress(), span = (1 - began) / (rounds - round);
    for (std::size_t i = 0; i < count; ++i) {
      if (plans.empty()) {
        plans.push_back(annealer.complete(warm, warm.prize > bare.prize ? 0 : kFirstSketch));
      } else if (limit.out_of_time()) {
        break;
      } else if (round == 0) {
        plans.push_back(annealer.complete(bare, kMostSketch * annealer.random().unit()));
      }
      const double share = static_cast<double>(i + 1) / static_cast<double>(count);
      plans[i] = annealer.anneal(plans[i], heat, std::min(1.0, began + span * share));
    }
    rank(plans);
    plans.resize(std::min<std::size_t>(plans.size(), std::max<std::size_t>(count, kRivals)));
    if (plans.size() > 1) annealer.learn_from(plans);
  }
  return annealer.complete(plans.front(), 0);
}

}  // namespace search
