// The Python module `ehwsn_ros._search`. Its only caller, `ehwsn_ros.routing`, checks the values.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "solve.hpp"

namespace py = pybind11;

namespace {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
const T* data(const Array<T>& array, py::ssize_t size) {
  if (size == 0 || array.size() != size) throw py::value_error("an array has the wrong size");
  return array.data();
}

std::optional<search::Routes> solve(const Array<double>& travel, const Array<double>& prize,
                                    const Array<double>& service, const Array<double>& earliest,
                                    const Array<double>& latest, const Array<double>& budget,
                                    const Array<int>& start, const Array<int>& end, double seconds,
                                    double iterations, std::uint64_t seed, int threads,
                                    search::Routes initial) {
  const py::ssize_t points = prize.size(), vehicles = budget.size();
  const search::Input input{static_cast<int>(points),      static_cast<int>(vehicles),
                            data(travel, points * points), data(prize, points),
                            data(service, points),         data(earliest, points),
                            data(latest, points),          data(budget, vehicles),
                            data(start, vehicles),         data(end, vehicles)};
  for (const int* depots : {input.start, input.end})
    for (py::ssize_t vehicle = 0; vehicle < vehicles; ++vehicle)
      if (depots[vehicle] < 0 || depots[vehicle] >= points)
        throw py::value_error("a depot is not a point");

  bool raised = false;
  const auto interrupted = [&raised] {
    py::gil_scoped_acquire held;
    return raised = PyErr_CheckSignals() != 0;
  };
  std::optional<search::Routes> routes;
  {
    py::gil_scoped_release released;
    routes =
        search::solve(input, {seconds, iterations, seed, threads, std::move(initial), interrupted});
  }
  if (raised) throw py::error_already_set();
  return routes;
}

}  // namespace

PYBIND11_MODULE(_search, module) {
  module.doc() = "The inner loop of ehwsn_ros.routing.";
  module.def("solve", &solve);
}
