// Random numbers that do not depend on the standard library's distributions.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

namespace search {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  // SplitMix64.
  std::uint64_t bits() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  int below(std::size_t count) { return static_cast<int>(((bits() >> 32) * count) >> 32); }
  double unit() { return static_cast<double>(static_cast<std::int64_t>(bits() >> 11)) * 0x1p-53; }
  bool chance(double probability) { return unit() < probability; }
  double exponential() { return -std::log(1 - unit()); }

  // From 1 to `most`, every order of magnitude being as likely.
  int size_up_to(double most) { return static_cast<int>(std::pow(most + 1, unit())); }

  int pick(const std::vector<int>& items) { return items[below(items.size())]; }

  void shuffle(std::vector<int>& items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  std::uint64_t state_;
};

}  // namespace search
