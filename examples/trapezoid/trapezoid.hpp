// A cache-oblivious walk of space and time by trapezoids (Frigo and Strumpen), for any number of dimensions.
#pragma once

#include <array>

// At time t0 + s, an edge covers [low + s * low_lean, high + s * high_lean).
struct Edge {
  int low, low_lean, high, high_lean;
};

// `Slope` is how far the stencil reaches in one step, so it is how far a cut in space must lean.
template <int Rank, int Slope, class Kernel> class Trapezoids {
public:
  using Point = std::array<int, Rank>;
  using Zone = std::array<Edge, Rank>;

  explicit Trapezoids(Kernel kernel) : kernel(kernel) {}

  void walk(int t0, int height, Zone zone) {
    if (height <= 1) {
      Point point{};
      return height == 1 ? sweep<0>(t0, zone, point) : void();
    }
    for (Edge &edge : zone) {
      const Edge whole = edge;
      if (2 * (whole.high - whole.low) + (whole.high_lean - whole.low_lean) * height >= 4 * height) {
        const int cut = (2 * (whole.low + whole.high) + (2 + whole.low_lean + whole.high_lean) * height) / 4;
        edge = {whole.low, whole.low_lean, cut, -Slope};
        walk(t0, height, zone);
        edge = {cut, -Slope, whole.high, whole.high_lean};
        return walk(t0, height, zone);
      }
    }
    const int half = height / 2;
    walk(t0, half, zone);
    for (Edge &edge : zone) {
      edge.low += half * edge.low_lean;
      edge.high += half * edge.high_lean;
    }
    walk(t0 + half, height - half, zone);
  }

private:
  template <int D> void sweep(int t, const Zone &zone, Point &point) {
    if constexpr (D == Rank)
      kernel(t, point);
    else
      for (point[D] = zone[D].low; point[D] < zone[D].high; point[D]++)
        sweep<D + 1>(t, zone, point);
  }

  Kernel kernel;
};
