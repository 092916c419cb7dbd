#include "dsp/least_squares.hpp"

#include <ceres/tiny_solver.h>
#include <ceres/version.h>

#include <boost/math/tools/minima.hpp>
#include <cstdint>

#include "core/interrupt.hpp"
#include "core/numbers.hpp"

namespace tvm {
namespace {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

Eigen::LDLT<Matrix> factorise(const Grid<double>& gram, double ridge) {
    Matrix matrix = Eigen::Map<const Matrix>(gram.all().data(), gram.rows(), gram.rows()).transpose();
    matrix.diagonal().array() += ridge * matrix.diagonal().array() + 1e-150;
    return Eigen::LDLT<Matrix>(matrix);
}

/// Shows Ceres n + 1 residuals that have the problem's own normal equations: with J'J = B'B, the Jacobian is B above a
/// row of zeros, and the last residual holds the cost that no step can remove. The first cost counts as 1.
class Condensed {
public:
    using Scalar = double;
    enum { NUM_RESIDUALS = Eigen::Dynamic, NUM_PARAMETERS = Eigen::Dynamic };

    Condensed(const LeastSquaresProblem& problem, int unknowns, double first_cost)
        : problem_(problem), size_(unknowns), scale_(1 / std::sqrt(first_cost)) {}

    int NumResiduals() const { return size_ + 1; }
    int NumParameters() const { return size_; }

    bool operator()(const double* unknowns, double* residuals, double* jacobian) const {
        throw_if_interrupted();
        const std::span<const double> at(unknowns, size_);
        Eigen::Map<Vector> r(residuals, size_ + 1);
        r.setZero();
        if (jacobian == nullptr) {
            const double cost = problem_.cost(at);
            r[size_] = std::isfinite(cost) ? scale_ * std::sqrt(std::max(cost, 0.0)) : 1e10;
            return true;
        }
        const auto equations = problem_.linearise(at);
        const auto factors = factorise(equations.gram, 1e-9);
        const Vector root = factors.vectorD().cwiseAbs().cwiseMax(1e-150).cwiseSqrt();
        const Matrix lower = factors.transpositionsP().transpose() * Matrix(factors.matrixL());
        Vector reachable = factors.transpositionsP() * Eigen::Map<const Vector>(equations.gradient.data(), size_);
        factors.matrixL().solveInPlace(reachable);
        r.head(size_) = reachable.cwiseQuotient(root);
        r[size_] = std::sqrt(std::max(equations.cost - r.squaredNorm(), 0.0));
        r *= scale_;

        Eigen::Map<Matrix> j(jacobian, size_ + 1, size_);
        j.setZero();
        j.topRows(size_) = (scale_ * root).asDiagonal() * lower.transpose();
        return true;
    }

private:
    const LeastSquaresProblem& problem_;
    int size_;
    double scale_;
};

}  // namespace

void NormalEquations::add(std::span<const double> derivatives, double residual, double weight) {
    for (int i = 0; i < size_of(gradient); ++i) {
        const double weighted = weight * derivatives[i];
        const auto row = gram[i];
        for (int j = 0; j <= i; ++j) row[j] += weighted * derivatives[j];
        gradient[i] += weighted * residual;
    }
    cost += weight * residual * residual;
}

NormalEquations& NormalEquations::operator+=(const NormalEquations& other) {
    for (int i = 0; i < size_of(gram.all()); ++i) gram.all()[i] += other.gram.all()[i];
    for (int i = 0; i < size_of(gradient); ++i) gradient[i] += other.gradient[i];
    cost += other.cost;
    return *this;
}

std::vector<double> solve(const Grid<double>& gram, std::span<const double> right, double ridge) {
    const Vector x = factorise(gram, ridge).solve(Eigen::Map<const Vector>(right.data(), size_of(right)));
    return {x.begin(), x.end()};
}

LeastSquaresSummary minimise(const LeastSquaresProblem& problem, std::vector<double> start,
                             const LeastSquaresOptions& options) {
    LeastSquaresSummary summary{.cost = problem.cost(start)};
    Vector unknowns = Eigen::Map<const Vector>(start.data(), size_of(start));
    // Ceres's tolerance is absolute, so a run that ends far below its first cost is followed by another.
    constexpr double restart_below = 0.25;
    for (int left = options.max_iterations; left > 0 && summary.cost > 0 && std::isfinite(summary.cost);) {
        ceres::TinySolver<Condensed> solver;
        solver.options.max_num_iterations = left + 1;
        solver.options.function_tolerance = options.tolerance;
        solver.options.parameter_tolerance = 1e-12;
        solver.options.initial_trust_region_radius = 1 / options.initial_damping;
        const auto& run = solver.Solve(Condensed(problem, size_of(start), summary.cost), &unknowns);
        const double remaining = 2 * run.final_cost;
        summary.cost *= remaining;
        summary.converged = run.status != decltype(solver)::HIT_MAX_ITERATIONS;
        left -= std::max(run.iterations, 1);
        if (!(remaining < restart_below)) break;
    }
    std::copy(unknowns.begin(), unknowns.end(), start.begin());
    summary.unknowns = std::move(start);
    return summary;
}

double minimise(const std::function<double(double)>& cost, double low, double high) {
    constexpr int bits = 12;
    std::uintmax_t evaluations = 30;
    const auto on_unit_range = [&](double x) { return cost(std::lerp(low, high, x)); };
    return std::lerp(low, high,
                     boost::math::tools::brent_find_minima(on_unit_range, 0.0, 1.0, bits, evaluations).first);
}

std::string solver_library_version() { return CERES_VERSION_STRING; }

}  // namespace tvm
