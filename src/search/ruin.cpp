#include "ruin.hpp"

#include "settings.hpp"

namespace search {

void Ruin::strings(int centre) {
  int count = 1 + random_.below(kStrings);
  const int longest = in_.timed ? kTimedStringLength : kStringLength;
  const auto remove_at = [&](int stop) {
    if (!plan_.visits(stop)) return;
    for (int gap : damage_.gaps)
      if (stop == gap || plan_[stop].prev == gap) return;
    string(stop, 1 + random_.below(longest));
    --count;
  };
  remove_at(centre);
  for (const auto& near : neighbours_.of(centre)) {
    if (count == 0) break;
    remove_at(near.stop);
  }
}

void Ruin::stretch(int stop) {
  const int most = std::min<int>(plan_.visited(), kStretchLength);
  if (random_.chance(kShortcutShare) && neighbours_.width() > 0) {
    // A loop that returns close to where it left is the cheapest thing to go without.
    int from = stop, to = neighbours_.of(stop).first[random_.below(neighbours_.width())].stop;
    if (plan_[to].vehicle == plan_[from].vehicle) {
      if (plan_[to].rank < plan_[from].rank) std::swap(from, to);
      int node = from;
      for (int count = 0; count < most && node != to; ++count) node = plan_[node].next;
      if (node == to) return remove(from, to);
    }
  }
  string(stop, random_.size_up_to(most));
}

void Ruin::cross() {
  if (damage_.gaps.size() < 2) return;
  const int a = damage_.gaps[0], b = damage_.gaps[1];
  if (!plan_.visits(a) || !plan_.visits(b)) return;
  if (plan_[a].vehicle != plan_[b].vehicle) return swap_ends(a, b);
  const int after_a = plan_[a].next, after_b = plan_[b].next;
  if (reorder_.exchange({after_a, a, b, after_b}, 2, kInfinity))
    damage_.gaps[1] = plan_[a].rank < plan_[b].rank ? after_a : after_b,
    damage_.gaps[0] = plan_[a].rank < plan_[b].rank ? a : b;
}

void Ruin::string(int stop, int length) {
  int from = plan_[stop].prev, to = plan_[stop].next;
  for (int back = random_.below(length); back > 0 && !in_.is_depot(from); --back, --length)
    from = plan_[from].prev;
  for (; length > 1 && !in_.is_depot(to); --length) to = plan_[to].next;
  remove(from, to);
}

void Ruin::remove(int from, int to) {
  if (!plan_.on_time(from, to)) return;
  for (int stop = plan_[from].next; stop != to; stop = plan_[stop].next)
    damage_.loose.push_back(stop);
  plan_.cut(from, to);
  damage_.gaps.push_back(from);
}

void Ruin::swap_ends(int first, int second) {
  const auto rest = [&](int node) {
    std::vector<int> stops;
    while (!in_.is_depot(node = plan_[node].next)) stops.push_back(node);
    return stops;
  };
  const int first_tail = in_.tail(plan_[first].vehicle),
            second_tail = in_.tail(plan_[second].vehicle);
  const auto for_first = hops_from(in_, first, rest(second)),
             for_second = hops_from(in_, second, rest(first));
  if (!plan_.on_time(first, for_first, first_tail) ||
      !plan_.on_time(second, for_second, second_tail))
    return;
  plan_.cut(first, first_tail);
  plan_.cut(second, second_tail);
  plan_.splice(first, for_first);
  plan_.splice(second, for_second);
}

}  // namespace search
