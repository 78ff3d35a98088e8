#include "anneal.hpp"

#include <utility>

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
  const double began = limit_.progress(), span = until - began;
  const double adaptation = kAdaptation / std::max<double>(kAdaptationStops, in_.stops.size());
  for (double now = began; now < until;) {
    const double cooled = heat * std::pow(kFinalHeat / heat, (now - began) / span);
    const double feasible = run_batch(best, cooled);
    const double before = std::exchange(now, limit_.progress());
    // However short the run, the price must have time to settle.
    const double step =
        std::max(adaptation * kBatch, std::min(0.5, kShortAdaptation * (now - before) / span));
    pressure_ = std::clamp(pressure_ * std::exp(step * (kFeasibleShare - feasible)), 1e-6, 1e3);
  }
  construct_.trim();
  construct_.fill();
  keep_if_best(best);
  return best;
}

// Prices and temperatures are relative to the best solution, so no unit matters.
double Annealer::run_batch(Solution& best, double heat) {
  const double prize = best.prize > 0 ? best.prize : in_.top_prize;
  const double rate = prize / (best.length > 0 ? best.length : in_.no_path);
  double temperature = heat * prize / (plan_.visited() + 1);
  Prices prices;
  if (in_.timed) {
    prices.time = kTimedPrice * rate;
  } else {
    // On a short route, time that is saved often buys nothing, because no whole stop fits in it.
    const double stops = 1.0 + static_cast<double>(plan_.visited()) / in_.vehicles;
    prices.time =
        rate * std::min(kPriceCap, kPriceShare * pressure_) * stops / (stops + kPriceStops);
    prices.overtime = rate * pressure_ - prices.time;
    temperature *= std::min(1.0, pressure_);
  }

  double cost = prices.cost(in_, plan_);
  int feasible = 0;
  for (int i = 0; i < kBatch; ++i) {
    rebuild_.step(prices, rivals_);
    descent_.improve(prices);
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
  return static_cast<double>(feasible) / kBatch;
}

void Annealer::keep_if_best(Solution& best) const {
  if (!best.beaten_by(plan_.prize(), plan_.length()) || !plan_.within_budget()) return;
  if (auto found = evaluate(in_, plan_.routes()); found && best.beaten_by(*found))
    best = std::move(*found);
}

}  // namespace search
