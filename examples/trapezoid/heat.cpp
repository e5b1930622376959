// The stencil of ref.c, run by C++ templates and checked by probes:
//
//   loopcheck instrument --header ref.c -o probes.h
//   c++ -std=c++17 -O2 heat.cpp -o right && ./right
//   c++ -std=c++17 -O2 -DSLOPE=0 heat.cpp -o wrong && ./wrong     (upright cuts break a dependence)
#include <cstdio>
#include <vector>

#include "probes.h"
#include "trapezoid.hpp"

#ifndef SLOPE
#define SLOPE 1
#endif

int main() {
  const int steps = 20, n = 50, m = 67;
  const double c = 0.1;
  std::vector<double> cells(2 * n * m, 1.0);
  auto u = [&](int t, int y, int x) -> double & { return cells[(t % 2 * n + y) * m + x]; };

  auto update = [&](int t, const std::array<int, 2> &point) {
    const auto [y, x] = point;
    double &next = u(t + 1, y, x);
    const double &here = u(t, y, x), &north = u(t, y - 1, x), &south = u(t, y + 1, x);
    const double &west = u(t, y, x - 1), &east = u(t, y, x + 1);
    loopcheck_s0(&next, &here, &north, &south, &west, &east);
    next = here + c * (north + south + west + east);
  };

  loopcheck_begin(steps, n, m, cells.data());
  Trapezoids<2, SLOPE, decltype(update)>(update).walk(0, steps, {{{1, 0, n - 1, 0}, {1, 0, m - 1, 0}}});
  std::printf("verified: %ld operations\n", loopcheck_end());
}
