// For each stop, the stops most likely to come next to it in a route, nearest first.
#pragma once

#include <vector>

#include "instance.hpp"

namespace search {

class Neighbours {
 public:
  struct Entry {
    int stop;
    float distance;  // with windows, it includes waiting and lateness
  };
  struct Range {
    const Entry *first, *last;
    const Entry* begin() const { return first; }
    const Entry* end() const { return last; }
  };

  explicit Neighbours(const Instance& in);

  int width() const { return width_; }
  Range of(int node) const { return of(node, width_); }
  Range of(int node, int most) const {
    const Entry* first = entries_.data() + static_cast<std::size_t>(node) * width_;
    return {first, first + std::min(most, width_)};
  }

 private:
  int width_;
  std::vector<Entry> entries_;
};

}  // namespace search
