// A problem as the search sees it.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

namespace search {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

using Routes = std::vector<std::vector<int>>;

// The caller's arrays, which are borrowed and already checked.
struct Input {
  int points, vehicles;
  const double *travel, *prize, *service, *earliest, *latest, *budget;
  const int *start, *end;
};

// Nodes are the points, followed by a head and a tail for each vehicle.
struct Instance {
  explicit Instance(const Input& input);

  int head(int vehicle) const { return points + 2 * vehicle; }
  int tail(int vehicle) const { return points + 2 * vehicle + 1; }
  int nodes() const { return points + 2 * vehicles; }
  bool is_depot(int node) const { return node >= points; }

  // Capped, so that legs with no path can be added and subtracted.
  double travel(int from, int to) const {
    return std::min(matrix[static_cast<std::size_t>(place[from]) * points + place[to]], no_path);
  }

  int points, vehicles;
  const double* matrix;
  std::vector<int> place;                           // by node: its row in the matrix
  std::vector<double> prize, service, open, close;  // by node; a tail closes at the budget
  std::vector<double> budget;                       // by vehicle, counted from its departure
  std::vector<int> stops;                           // the points that some route might visit
  double top_prize = 0;
  double no_path = kInfinity;  // more than any budget
  double resolution = 0;       // smaller differences in time are rounding
  bool symmetric = true;
  bool timed = false;     // some window can bind
  bool indirect = false;  // some stops may only be reached through others
};

}  // namespace search
