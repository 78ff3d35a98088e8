#include "descent.hpp"

#include "settings.hpp"

namespace search {

void Descent::shorten() {
  wake_changed();
  for (int node; (node = next()) >= 0;) reorder(node);
}

void Descent::improve(const Prices& prices) {
  wake_changed();
  for (int node; (node = next()) >= 0;) {
    if (reorder(node) || in_.is_depot(node)) continue;
    if (!drop(node, prices)) add_beside(node, prices);
  }
}

void Descent::wake(int node) {
  if (!queued_[node]) queue_.push_back(node);
  queued_[node] = true;
}

void Descent::wake_changed() {
  for (const auto& [id, was] : plan_.journal()) {
    const Plan::Node& now = plan_[id];
    const bool same = (now.prev == was.prev && now.next == was.next) ||
                      (now.prev == was.next && now.next == was.prev);
    if (now.vehicle >= 0 && (was.vehicle < 0 || !same)) wake(id);
  }
}

int Descent::next() {
  while (!queue_.empty()) {
    const int node = queue_.back();
    queue_.pop_back();
    queued_[node] = false;
    if (plan_.visits(node)) return node;
  }
  return -1;
}

bool Descent::reorder(int node) {
  Reorder::Ends ends;
  const int count = reorder_.improve(node, ends);
  for (int i = 0; i < count; ++i) wake(ends[i]);
  return count > 0;
}

// Drops the stop, or a short run that begins or ends with it.
bool Descent::drop(int stop, const Prices& prices) {
  const double slack = plan_.slack(plan_[stop].vehicle);
  for (bool forward : {true, false}) {
    int from = plan_[stop].prev, to = plan_[stop].next, last = stop;
    double length = plan_[from].leg, prize = 0;
    for (int count = 1; count <= kDropRun && !in_.is_depot(last); ++count) {
      if (count > 1) (forward ? to : from) = forward ? plan_[last].next : plan_[last].prev;
      length += in_.service[last] + plan_[count == 1 || forward ? last : from].leg;
      prize += in_.prize[last];
      const double change = in_.travel(from, to) - length + in_.resolution;
      if (prices.of(change, slack) + prize < 0 && plan_.on_time(from, to)) {
        plan_.cut(from, to);
        wake(from), wake(to);
        return true;
      }
      last = forward ? to : from;
    }
  }
  return false;
}

// Puts an unvisited neighbour before the stop, after it, or in its place.
bool Descent::add_beside(int stop, const Prices& prices) {
  const int prev = plan_[stop].prev, next = plan_[stop].next;
  const double slack = plan_.slack(plan_[stop].vehicle);
  const double held = plan_[prev].leg + in_.service[stop] + plan_[stop].leg;
  for (const auto& near : neighbours_.of(stop, kAddNeighbours)) {
    const int other = near.stop;
    if (plan_.visits(other)) continue;
    const auto pays = [&](double change, double gain) {
      return prices.of(change + in_.resolution, slack) < gain;
    };
    const double prize = in_.prize[other];
    int after = prev;
    if (pays(plan_.detour(stop, other), prize) && plan_.on_time(stop, other, next)) {
      after = stop;
    } else if (!pays(plan_.detour(prev, other), prize) || !plan_.on_time(prev, other, stop)) {
      const double change =
          in_.travel(prev, other) + in_.service[other] + in_.travel(other, next) - held;
      if (!pays(change, prize - in_.prize[stop]) || !plan_.on_time(prev, other, next)) continue;
      plan_.cut(prev, next);
    }
    plan_.insert(after, other);
    wake(after), wake(plan_[other].next), wake(other);
    return true;
  }
  return false;
}

}  // namespace search
