#include "anneal.hpp"

#include "settings.hpp"

namespace search {

Solution Annealer::complete(const Solution& base, double sketch) {
  Solution best = base;
  plan_.load(base.routes);
  for (const auto& route : base.routes)
    for (int stop : route) descent_.wake(stop);
  descent_.shorten();
  plan_.commit();
  if (sketch > 0) construct_.sketch(sketch);
  construct_.fill();
  keep_if_best(best);
  return best;
}

Solution Annealer::anneal(const Solution& from, double heat, double until) {
  Solution best = from;
  plan_.load(from.routes);
  double most_prize = 0;
  for (int stop : in_.stops) most_prize = std::max(most_prize, in_.prize[stop]);

  // Prices and temperatures are relative to the best solution, so no unit matters.
  double pressure = 1;
  const double began = limit_.progress();
  const double adapt = kAdaptation / std::max<double>(kAdaptationStops, in_.stops.size());
  for (double now = began; now < until; now = limit_.progress()) {
    const double prize = best.prize > 0 ? best.prize : most_prize;
    const double rate = prize / (best.length > 0 ? best.length : in_.no_path);
    const double cooled = heat * std::pow(kFinalHeat / heat, (now - began) / (until - began));
    Prices prices;
    double temperature = cooled * prize / (plan_.visited() + 1);
    if (in_.timed) {
      prices.time = kTimedPrice * rate;
      temperature *= kTimedHeat;
    } else {
      prices.time = rate * std::min(kPriceCap, kPriceShare * pressure);
      prices.overtime = rate * pressure - prices.time;
      temperature *= std::min(1.0, pressure);
    }

    double cost = prices.cost(in_, plan_);
    int feasible = 0;
    for (int i = 0; i < kBatch; ++i) {
      rebuild_.step(prices);
      if (!in_.timed || kTimedDescent) descent_.improve(prices);
      keep_if_best(best);
      const double offered = prices.cost(in_, plan_);
      if (offered <= cost + temperature * random_.exponential()) {
        plan_.commit();
        cost = offered;
      } else {
        plan_.rollback();
      }
      feasible += plan_.within_budget();
    }
    limit_.count(kBatch);
    pressure =
        std::clamp(pressure * std::exp(adapt * (kFeasibleShare * kBatch - feasible)), 1e-6, 1e6);
  }
  return best;
}

void Annealer::keep_if_best(Solution& best) const {
  if (!best.beaten_by(plan_.prize(), plan_.length()) || !plan_.within_budget()) return;
  if (auto found = evaluate(in_, plan_.routes()); found && best.beaten_by(*found))
    best = std::move(*found);
}

}  // namespace search
