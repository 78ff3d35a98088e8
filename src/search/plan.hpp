// Routes under change: linked lists with a journal, so that undoing costs no more than doing.
#pragma once

#include <cstdint>
#include <vector>

#include "instance.hpp"

namespace search {

// A route may run over its budget, unless there are windows: then every change keeps it on time.
class Plan {
 public:
  struct Node {
    int prev = -1, next = -1;
    int vehicle = -1;    // -1 when it is on no route
    bool saved = false;  // it is in the journal
    double leg = 0;      // travel to `next`
    double rank = 0;     // rises along the route
    double leave = 0;    // with windows: the earliest departure
    double latest = 0;   // with windows: the latest arrival that keeps the rest on time
  };
  struct Saved {
    int id;
    Node node;
  };
  // A stop and the travel that leads to it.
  struct Hop {
    int stop;
    double leg;
  };

  explicit Plan(const Instance& in);

  const Node& operator[](int node) const { return nodes_[node]; }
  bool visits(int stop) const { return nodes_[stop].vehicle >= 0; }
  int visited() const { return totals_.visited; }
  double prize() const { return totals_.prize; }
  double length(int vehicle) const { return totals_.length[vehicle]; }  // travel and service
  double length() const;
  double slack(int vehicle) const { return in_.budget[vehicle] - length(vehicle); }
  bool within_budget() const;
  Routes routes() const;
  const std::vector<Saved>& journal() const { return journal_; }

  // The time that `stop` adds between `after` and its successor.
  double detour(int after, int stop) const {
    const Node& node = nodes_[after];
    const double there = in_.symmetric ? in_.travel(stop, after) : in_.travel(after, stop);
    return there + in_.service[stop] + in_.travel(stop, node.next) - node.leg;
  }
  // Whether the windows allow going straight from `from` to `to`, or by way of one or more stops.
  bool on_time(int from, int to) const {
    return !in_.timed || nodes_[from].leave + in_.travel(from, to) <= nodes_[to].latest;
  }
  bool on_time(int from, int stop, int to) const {
    if (!in_.timed) return true;
    const double begin = std::max(nodes_[from].leave + in_.travel(from, stop), in_.open[stop]);
    return begin <= in_.close[stop] &&
           begin + in_.service[stop] + in_.travel(stop, to) <= nodes_[to].latest;
  }
  bool on_time(int from, const std::vector<Hop>& hops, int to) const;

  void load(const Routes& routes);
  void insert(int after, int stop);
  // Removes what lies between two nodes of a route.
  void cut(int from, int to);
  // Puts unvisited stops between `after` and its successor.
  void splice(int after, const std::vector<Hop>& hops);
  // Gives the stops between two nodes a new order.
  void reorder(int from, const std::vector<Hop>& hops, int to);

  void commit();
  void rollback();

 private:
  struct Totals {
    std::vector<double> length;
    double prize = 0;
    int visited = 0;
  };

  Node& edit(int id) {
    Node& node = nodes_[id];
    if (!node.saved) journal_.push_back({id, node});
    node.saved = true;
    return node;
  }
  void link(int from, int to, double leg);
  void chain(int from, const std::vector<Hop>& hops, int to);
  void enlist(int stop, int vehicle);
  void renumber(int vehicle);
  void retime(int from, int to);

  const Instance& in_;
  std::vector<Node> nodes_;
  std::vector<Saved> journal_;
  Totals totals_, committed_;
};

// Each of `stops` with the travel that leads to it, starting at `from`.
std::vector<Plan::Hop> hops_from(const Instance& in, int from, const std::vector<int>& stops);

}  // namespace search
