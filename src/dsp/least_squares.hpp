#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/grid.hpp"

namespace tvm {

/// A least-squares problem in brief: J'J, J'r and r'r, for residuals r with the Jacobian J. Its size does not depend
/// on the number of residuals.
struct NormalEquations {
    explicit NormalEquations(int unknowns) : gram(unknowns, unknowns), gradient(unknowns) {}

    /// Adds one residual, with its derivative by each unknown.
    void add(std::span<const double> derivatives, double residual, double weight = 1);
    NormalEquations& operator+=(const NormalEquations& other);

    Grid<double> gram;  // only the lower triangle, gram[i][j] with j <= i, is used
    std::vector<double> gradient;
    double cost = 0;
};

/// Solves gram * x = right. Each diagonal entry grows by the fraction `ridge`, which settles unknowns that the data
/// leave open.
[[nodiscard]] std::vector<double> solve(const Grid<double>& gram, std::span<const double> right, double ridge = 1e-10);

struct LeastSquaresProblem {
    std::function<double(std::span<const double>)> cost;
    std::function<NormalEquations(std::span<const double>)> linearise;
};

struct LeastSquaresOptions {
    int max_iterations = 30;
    double tolerance = 1e-6;  // stops when a step gains less than this fraction of the cost
    double initial_damping = 1e-4;
};

struct LeastSquaresSummary {
    std::vector<double> unknowns;
    double cost = 0;
    bool converged = false;
};

/// Levenberg-Marquardt, by Ceres. A trial whose cost is not finite is rejected.
[[nodiscard]] LeastSquaresSummary minimise(const LeastSquaresProblem& problem, std::vector<double> start,
                                           const LeastSquaresOptions& options = {});

/// Where in [low, high] a function of one variable is lowest, by Brent's method, to about 0.1 % of the range.
[[nodiscard]] double minimise(const std::function<double(double)>& cost, double low, double high);

[[nodiscard]] std::string solver_library_version();

}  // namespace tvm
