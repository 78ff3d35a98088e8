#include "solve.hpp"

#include <atomic>
#include <future>

#include "exact.hpp"
#include "race.hpp"
#include "random.hpp"
#include "settings.hpp"
#include "start.hpp"

namespace search {
namespace {

// Each thread runs its own race. The first has the seed that a single thread would.
Solution race_on_threads(const Instance& in, const Solution& bare, const Solution& warm,
                         const Options& options, Limit::Clock::time_point began) {
  const Neighbours neighbours(in);
  std::atomic<bool> stopped = false;
  const auto ask = [&] { return stopped = stopped || options.interrupted(); };
  const auto run = [&](std::uint64_t seed, std::function<bool()> interrupted) {
    return race(in, neighbours, bare, warm, seed,
                {began, options.seconds, options.iterations, std::move(interrupted)});
  };
  Random seeds(options.seed);
  const std::uint64_t own_seed = seeds.bits();
  std::vector<std::future<Solution>> others;
  for (int thread = 1; thread < options.threads; ++thread)
    others.push_back(
        std::async(std::launch::async, run, seeds.bits(), [&] { return stopped.load(); }));

  Solution best = run(own_seed, ask);
  for (auto& other : others) {
    while (other.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) ask();
    if (Solution found = other.get(); best.beaten_by(found)) best = std::move(found);
  }
  return best;
}

}  // namespace

std::optional<Routes> solve(const Input& input, const Options& options) {
  const auto began = Limit::Clock::now();
  const Instance in(input);
  if (in.stops.size() <= kExactStops) {
    const auto best = solve_exactly(in);
    return best ? std::optional(best->routes) : std::nullopt;
  }
  auto bare = bare_solution(in);
  if (!bare) bare = evaluate(in, salvage(in, options.initial, {Routes(in.vehicles)}).routes);
  if (!bare) return std::nullopt;
  return race_on_threads(in, *bare, salvage(in, options.initial, *bare), options, began).routes;
}

}  // namespace search
