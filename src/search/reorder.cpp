#include "reorder.hpp"

#include "settings.hpp"

namespace search {

int Reorder::improve(int node, Ends& ends) {
  attempts_ = kExchangeAttempts;
  for (bool forward : {true, false}) {
    ends[1] = node;
    ends[0] = step(node, !forward);
    if (ends[0] < 0) continue;
    if (const int count = improve_leg(ends, forward)) return count;
  }
  return 0;
}

// Lin and Kernighan's rule: follow a chain of exchanges only while it is ahead.
int Reorder::improve_leg(Ends& ends, bool forward) {
  const int vehicle = plan_[ends[1]].vehicle, onward = step(ends[1], forward);
  const double removed = leg(ends[0], ends[1]);
  int breadth = kSecondLegs;
  for (const auto& near : neighbours_.of(ends[1])) {
    if (near.distance >= removed || attempts_ <= 0) break;
    if (plan_[near.stop].vehicle != vehicle || near.stop == ends[0] || near.stop == onward)
      continue;
    ends[2] = near.stop;
    const double opened = removed - travel(ends[1], ends[2], !forward);
    for (bool closed : {true, false}) {
      ends[3] = step(ends[2], forward != closed);
      const double gain = opened + leg(ends[2], ends[3]);
      if (closed && gain - travel(ends[0], ends[3], forward) > in_.resolution &&
          exchange(ends, 2, -in_.resolution))
        return 4;
      if (add_third_leg(ends, forward, closed, gain)) return 6;
    }
    if (--breadth == 0) break;
  }
  return 0;
}

// Unless `closed`, the first two exchanges have split off a loop, which the third must open.
bool Reorder::add_third_leg(Ends& ends, bool forward, bool closed, double gain) {
  const int vehicle = plan_[ends[1]].vehicle;
  const double from = plan_[ends[forward ? 1 : 2]].rank, to = plan_[ends[forward ? 2 : 1]].rank;
  const auto closes = [&](bool side) {
    ends[5] = step(ends[4], side);
    return gain - travel(ends[3], ends[4], !forward) + leg(ends[4], ends[5]) -
                   travel(ends[0], ends[5], forward) >
               in_.resolution &&
           exchange(ends, 3, -in_.resolution);
  };
  int breadth = kThirdLegs;
  for (const auto& near : neighbours_.of(ends[3])) {
    if (near.distance >= gain || attempts_ <= 0) break;
    const Plan::Node& node = plan_[near.stop];
    if (node.vehicle != vehicle || node.next == ends[3] || node.prev == ends[3]) continue;
    ends[4] = near.stop;
    const bool inside =
        from <= to ? from <= node.rank && node.rank <= to : from <= node.rank || node.rank <= to;
    if (closed ? closes(inside == forward) : inside && (closes(forward) || closes(!forward)))
      return true;
    if (--breadth == 0) break;
  }
  return false;
}

bool Reorder::exchange(const Ends& ends, int legs, double allowance) {
  // Number the loose ends in route order: 0 leads from the head, 1 and 2 bound the first piece, and
  // so on. Following the new legs from 0 then gives the pieces in their new order.
  std::array<int, 3> first{};
  for (int i = 0; i < legs; ++i)
    first[i] = ends[2 * i + (plan_[ends[2 * i]].next != ends[2 * i + 1])];
  Ends slot{}, node{}, mate{};
  for (int i = 0; i < 2 * legs; ++i) {
    slot[i] = ends[i] != first[i / 2];
    for (int other = 0; other < legs; ++other) {
      if (other != i / 2 && first[other] == first[i / 2]) return false;
      slot[i] += 2 * (plan_[first[other]].rank < plan_[first[i / 2]].rank);
    }
    node[slot[i]] = ends[i];
  }
  const int exit = 2 * legs - 1;
  for (int i = 1; i <= exit; i += 2) {
    const int a = slot[i], b = slot[(i + 1) % (2 * legs)];
    mate[a] = b, mate[b] = a;
  }
  const auto far_end = [](int entry) { return entry % 2 ? entry + 1 : entry - 1; };
  int pieces = 0;
  for (int entry = mate[0]; entry != exit; entry = mate[far_end(entry)]) ++pieces;
  if (pieces != legs - 1) return false;

  --attempts_;
  hops_.clear();
  const int from = node[0], to = node[exit];
  for (int entry = mate[0]; entry != exit; entry = mate[far_end(entry)])
    append(node[entry], node[far_end(entry)], node[mate[entry]]);
  if (!plan_.on_time(from, hops_, to)) return false;
  if (!in_.symmetric) {
    double change = in_.travel(hops_.back().stop, to) - plan_[from].leg;
    for (const Plan::Hop& hop : hops_) change += hop.leg - plan_[hop.stop].leg;
    if (change >= allowance) return false;
  }
  plan_.reorder(from, hops_, to);
  return true;
}

void Reorder::append(int first, int last, int behind) {
  hops_.push_back({first, in_.travel(behind, first)});
  if (plan_[first].rank < plan_[last].rank) {
    for (int node = first; node != last; node = plan_[node].next)
      hops_.push_back({plan_[node].next, plan_[node].leg});
    return;
  }
  for (int node = first; node != last; node = plan_[node].prev) {
    const int prev = plan_[node].prev;
    hops_.push_back({prev, in_.symmetric ? plan_[prev].leg : in_.travel(node, prev)});
  }
}

}  // namespace search
