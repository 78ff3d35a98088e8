#include "plan.hpp"

#include <numeric>
#include <utility>

namespace search {
namespace {

constexpr double kLeastRankStep = 1e-9;

}  // namespace

Plan::Plan(const Instance& in) : in_(in), nodes_(in.nodes()) {}

double Plan::length() const {
  return std::accumulate(totals_.length.begin(), totals_.length.end(), 0.0);
}

bool Plan::within_budget() const {
  for (int vehicle = 0; vehicle < in_.vehicles; ++vehicle)
    if (slack(vehicle) < 0) return false;
  return true;
}

Routes Plan::routes() const {
  Routes routes(in_.vehicles);
  for (int v = 0; v < in_.vehicles; ++v)
    for (int stop = nodes_[in_.head(v)].next; stop != in_.tail(v); stop = nodes_[stop].next)
      routes[v].push_back(stop);
  return routes;
}

bool Plan::on_time(int from, const std::vector<Hop>& hops, int to) const {
  if (!in_.timed) return true;
  double time = nodes_[from].leave;
  for (const Hop& hop : hops) {
    time = std::max(time + hop.leg, in_.open[hop.stop]);
    if (time > in_.close[hop.stop]) return false;
    time += in_.service[hop.stop];
    from = hop.stop;
  }
  return time + in_.travel(from, to) <= nodes_[to].latest;
}

void Plan::load(const Routes& routes) {
  std::fill(nodes_.begin(), nodes_.end(), Node{});
  totals_ = {std::vector<double>(in_.vehicles)};
  for (int v = 0; v < in_.vehicles; ++v) {
    const int head = in_.head(v), tail = in_.tail(v);
    nodes_[head].vehicle = nodes_[tail].vehicle = v;
    nodes_[head].next = tail;
    nodes_[head].leave = in_.open[head];
    nodes_[tail].latest = in_.close[tail];
    nodes_[tail].rank = in_.points + 1;
    splice(head, hops_from(in_, head, routes[v]));
  }
  commit();
}

void Plan::insert(int after, int stop) {
  const int before = nodes_[after].next;
  const double step = (nodes_[before].rank - nodes_[after].rank) / 2;
  enlist(stop, nodes_[after].vehicle);
  nodes_[stop].rank = nodes_[after].rank + step;
  link(after, stop, in_.travel(after, stop));
  link(stop, before, in_.travel(stop, before));
  if (step < kLeastRankStep) renumber(nodes_[after].vehicle);
  retime(after, before);
}

void Plan::cut(int from, int to) {
  double& length = totals_.length[nodes_[from].vehicle];
  for (int stop = nodes_[from].next; stop != to; stop = nodes_[stop].next) {
    Node& node = edit(stop);
    length -= node.leg + in_.service[stop];
    totals_.prize -= in_.prize[stop];
    --totals_.visited;
    node.vehicle = -1;
    node.leg = 0;
  }
  link(from, to, in_.travel(from, to));
  retime(from, to);
}

void Plan::splice(int after, const std::vector<Hop>& hops) {
  for (const Hop& hop : hops) enlist(hop.stop, nodes_[after].vehicle);
  chain(after, hops, nodes_[after].next);
}

void Plan::reorder(int from, const std::vector<Hop>& hops, int to) { chain(from, hops, to); }

void Plan::commit() {
  for (const Saved& saved : journal_) nodes_[saved.id].saved = false;
  journal_.clear();
  committed_ = totals_;
}

void Plan::rollback() {
  for (const Saved& saved : journal_) nodes_[saved.id] = saved.node;
  journal_.clear();
  totals_ = committed_;
}

void Plan::link(int from, int to, double leg) {
  Node& node = edit(from);
  totals_.length[node.vehicle] += leg - node.leg;
  node.leg = leg;
  node.next = to;
  edit(to).prev = from;
}

void Plan::chain(int from, const std::vector<Hop>& hops, int to) {
  const double step = (nodes_[to].rank - nodes_[from].rank) / static_cast<double>(hops.size() + 1);
  double rank = nodes_[from].rank, change = 0;
  int last = from;
  Node* behind = &edit(from);
  for (const Hop& hop : hops) {
    change += hop.leg - behind->leg;
    behind->leg = hop.leg;
    behind->next = hop.stop;
    behind = &edit(hop.stop);
    behind->prev = last;
    behind->rank = rank += step;
    last = hop.stop;
  }
  totals_.length[behind->vehicle] += change;
  link(last, to, in_.travel(last, to));
  if (step < kLeastRankStep) renumber(behind->vehicle);
  retime(from, to);
}

void Plan::enlist(int stop, int vehicle) {
  edit(stop).vehicle = vehicle;
  totals_.length[vehicle] += in_.service[stop];
  totals_.prize += in_.prize[stop];
  ++totals_.visited;
}

void Plan::renumber(int vehicle) {
  double rank = 0;
  for (int node = in_.head(vehicle); node >= 0; node = nodes_[node].next) edit(node).rank = rank++;
}

// Updates the times between two nodes, and beyond them for as far as they change.
void Plan::retime(int from, int to) {
  if (!in_.timed) return;
  for (int last = from, node; (node = nodes_[last].next) >= 0; last = node) {
    const double leave =
        std::max(nodes_[last].leave + nodes_[last].leg, in_.open[node]) + in_.service[node];
    if (leave == nodes_[node].leave && nodes_[node].rank >= nodes_[to].rank) break;
    edit(node).leave = leave;
  }
  for (int last = to, node; (node = nodes_[last].prev) >= 0; last = node) {
    const double latest =
        std::min(in_.close[node], nodes_[last].latest - nodes_[node].leg - in_.service[node]);
    if (latest == nodes_[node].latest && nodes_[node].rank <= nodes_[from].rank) break;
    edit(node).latest = latest;
  }
}

std::vector<Plan::Hop> hops_from(const Instance& in, int from, const std::vector<int>& stops) {
  std::vector<Plan::Hop> hops;
  hops.reserve(stops.size());
  for (int stop : stops) hops.push_back({stop, in.travel(std::exchange(from, stop), stop)});
  return hops;
}

}  // namespace search
