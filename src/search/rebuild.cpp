#include "rebuild.hpp"

#include "insertion.hpp"
#include "settings.hpp"

namespace search {

void Rebuild::step(const Prices& prices, const std::vector<Solution>& rivals) {
  damage_.loose.clear();
  damage_.gaps.clear();
  if (!rivals.empty() && random_.chance(kBorrowShare) &&
      borrow_.from(rivals[random_.below(rivals.size())])) {
    random_.shuffle(damage_.loose);
    return place_loose(prices, 1);
  }
  if (in_.indirect && random_.chance(bridge_.share())) {
    bridge_.build(random_.chance(0.8) ? random_stop(true) : -1, damage_.loose);
    return place_loose(prices, 1);
  }
  if (plan_.visited() == 0 || random_.chance(in_.timed ? kTimedGraftShare : kGraftShare)) {
    if (const int stop = random_stop(false); stop >= 0) return graft(stop, prices);
  } else if (random_.chance(kStretchShare)) {
    if (const int stop = random_stop(true); stop >= 0) {
      ruin_.stretch(stop);
      if (random_.chance(0.5)) damage_.loose.clear();
      random_.shuffle(damage_.loose);
      return place_loose(prices, 1);
    }
  }
  rework(prices);
}

// A stop that is on a route, or on none; -1 if a few draws find none.
int Rebuild::random_stop(bool visited) {
  for (int draw = 0; draw < 32; ++draw)
    if (const int stop = random_.pick(in_.stops); plan_.visits(stop) == visited) return stop;
  return -1;
}

// Rebuilds a small area from its own stops and the unvisited ones around it.
void Rebuild::rework(const Prices& prices) {
  int centre = random_.chance(kVisitedCentreShare) ? random_stop(true) : -1;
  if (centre < 0) centre = random_.pick(in_.stops);
  if (!plan_.visits(centre)) damage_.loose.push_back(centre);
  ruin_.strings(centre);
  if (random_.chance(kCrossShare)) ruin_.cross();
  gather(1 + random_.below(in_.timed ? kTimedExtraStops : kExtraStops),
         in_.timed ? kTimedReach : kReach);
  sort_loose();
  place_loose(prices, in_.timed ? kInfinity : 1 + kGreed * random_.exponential());
}

// Adds a group of unvisited stops, which may pay for a trip that none of them would alone.
void Rebuild::graft(int stop, const Prices& prices) {
  const bool makes_room = in_.timed || random_.chance(kRoomShare);
  const int size = random_.size_up_to(in_.timed ? kTimedExtraStops : kGraftSize);
  if (makes_room)
    if (const int other = random_stop(true); other >= 0) ruin_.stretch(other);
  std::vector<int> removed;
  removed.swap(damage_.loose);

  Insertion place(in_, plan_, prices, stop);
  if (in_.vehicles > 1 && random_.chance(0.5)) {
    place.try_route(random_.below(in_.vehicles));
  } else {
    if (plan_.visited() > kShortRoutes) place.try_near(neighbours_, kPlaces);
    if (!place.found()) place.try_everywhere();
  }
  damage_.loose.push_back(stop);
  if (place.found()) {
    plan_.insert(place.after(), stop);
    gather(size - 1, kReach);
    place_loose(prices, 1 + kGraftGreed * random_.exponential());
  }
  damage_.loose.swap(removed);
  sort_loose();
  place_loose(prices, in_.timed ? kInfinity : 1);
}

// Adds up to `extra` unvisited stops to the loose ones, spreading out by `reach` neighbours a time.
void Rebuild::gather(std::size_t extra, int reach) {
  std::vector<int>& loose = damage_.loose;
  random_.shuffle(loose);
  const std::size_t most = loose.size() + extra;
  for (int stop : loose) listed_[stop] = true;
  for (std::size_t i = 0; i < loose.size() && loose.size() < most; ++i)
    for (const auto& near : neighbours_.of(loose[i], reach)) {
      if (listed_[near.stop] || plan_.visits(near.stop)) continue;
      listed_[near.stop] = true;
      loose.push_back(near.stop);
      if (loose.size() == most) break;
    }
  for (int stop : loose) listed_[stop] = false;
}

void Rebuild::sort_loose() {
  std::vector<int>& loose = damage_.loose;
  if (!random_.chance(in_.timed ? kTimedPrizeOrderShare : kPrizeOrderShare))
    return random_.shuffle(loose);
  for (int stop : loose) key_[stop] = in_.prize[stop] * (1 + kOrderNoise * random_.unit());
  std::sort(loose.begin(), loose.end(), [&](int a, int b) { return key_[a] > key_[b]; });
}

// Places each loose stop that costs less than `greed` times its prize.
void Rebuild::place_loose(const Prices& prices, double greed) {
  for (int stop : damage_.loose) {
    if (plan_.visits(stop)) continue;
    Insertion place(in_, plan_, prices, stop, in_.prize[stop] > 0 ? greed * in_.prize[stop] : 0);
    place.try_near(neighbours_, in_.timed ? kTimedPlaces : kPlaces);
    for (int gap : damage_.gaps)
      if (plan_.visits(gap)) place.try_after(gap);
    if (in_.vehicles > 1 || in_.timed) place.try_depots();
    if (place.found()) plan_.insert(place.after(), stop);
  }
}

}  // namespace search
