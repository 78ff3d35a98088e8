// When to stop.
#pragma once

#include <chrono>
#include <functional>

#include "instance.hpp"

namespace search {

class Limit {
 public:
  using Clock = std::chrono::steady_clock;

  // Either limit may be infinite. `interrupted` is asked every so often.
  Limit(Clock::time_point began, double seconds, double iterations,
        std::function<bool()> interrupted)
      : began_(began),
        seconds_(seconds),
        iterations_(iterations),
        interrupted_(std::move(interrupted)) {}

  double seconds() const { return seconds_; }
  double iterations() const { return iterations_; }
  void count(int iterations) { done_ += iterations; }

  // The share that is used up, from 0 to 1.
  double progress() {
    return std::max(time_share(), done_ < iterations_ ? done_ / iterations_ : 1);
  }
  bool out_of_time() { return time_share() >= 1; }

 private:
  double time_share() {
    constexpr double kAskEvery = 0.1;
    const double elapsed = std::chrono::duration<double>(Clock::now() - began_).count();
    if (elapsed > asked_ + kAskEvery) {
      asked_ = elapsed;
      if (seconds_ > 0 && interrupted_()) seconds_ = 0;
    }
    return elapsed < seconds_ ? elapsed / seconds_ : 1;
  }

  Clock::time_point began_;
  double seconds_, iterations_;
  std::function<bool()> interrupted_;
  double done_ = 0, asked_ = 0;
};

}  // namespace search
