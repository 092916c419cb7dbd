#include "dynamics/adjust.hpp"

#include "core/parallel.hpp"
#include "dsp/least_squares.hpp"
#include "dsp/vector.hpp"

namespace tvm::dynamics {
namespace {

constexpr double nudge = 2e-3;       // of a step: large enough for single-precision signals
constexpr double reluctance = 0.01;  // keeps an unknown that hardly matters from moving over five steps at once

/// The training error as a function of the unknowns.
class Objective {
public:
    Objective(Model model, const Freedom& freedom, const Material& material, int rounds)
        : start_(std::move(model)), freedom_(freedom), material_(material), rounds_left_(rounds) {
        for (const auto& free : freedom(start_)) {
            unknowns_.emplace_back(free.range, *free.value);
            springs_.push_back(free.stiffness);
        }
        const double error = cost(std::vector<double>(size()));
        for (double& spring : springs_) spring *= error;
    }

    int size() const { return size_of(unknowns_); }

    Model model_at(std::span<const double> at) const {
        Model model = start_;
        for (int i = 0; const auto& free : freedom_(model)) {
            *free.value = unknowns_[i].value(at[i]);
            ++i;
        }
        return model;
    }

    double cost(std::span<const double> at) {
        if (latest_.empty() || !std::ranges::equal(at, latest_at_)) {
            latest_ = residual_at(at);
            latest_at_.assign(at.begin(), at.end());
        }
        double total = least_error + energy(latest_) / material_.training.energy;
        for (int i = 0; i < size(); ++i) total += springs_[i] * square(at[i]);
        return total;
    }

    NormalEquations linearise(std::span<const double> at) {
        NormalEquations equations(size());
        equations.cost = cost(at);
        if (rounds_left_ > 0 && !std::ranges::equal(at, changes_at_)) differentiate_at(at);
        const double scale = 1 / (nudge * material_.training.energy);
        for (int i = 0; i < size(); ++i) {
            for (int j = 0; j <= i; ++j) equations.gram[i][j] = scale / nudge * dot(changes_[i], changes_[j]);
            equations.gram[i][i] += springs_[i] + reluctance * equations.cost;
            equations.gradient[i] = scale * dot(changes_[i], latest_) + springs_[i] * at[i];
        }
        return equations;
    }

private:
    /// The latest cost was at this place.
    void differentiate_at(std::span<const double> at) {
        --rounds_left_;
        changes_at_.assign(at.begin(), at.end());
        changes_.resize(size());
        parallel_for(size(), [&](int i) {
            auto moved = changes_at_;
            moved[i] += nudge;
            changes_[i] = residual_at(moved);
            for (int n = 0; n < size_of(latest_); ++n) changes_[i][n] -= latest_[n];
        });
    }

    std::vector<float> residual_at(std::span<const double> at) const {
        return material_.training.residual(material_.play(model_at(at)));
    }

    Model start_;
    const Freedom& freedom_;
    const Material& material_;
    int rounds_left_;
    std::vector<Bounded> unknowns_;
    std::vector<double> springs_;
    std::vector<double> latest_at_;
    std::vector<float> latest_;  // residual
    std::vector<double> changes_at_;
    std::vector<std::vector<float>> changes_;  // of the residual, for a nudge of each unknown
};

}  // namespace

Candidate scored(Model model, const Material& material) {
    const auto output = material.play(model);
    return {std::move(model), material.training.error(output), material.validation.error(output)};
}

Candidate adjusted(Model model, const Freedom& freedom, const Material& material, int rounds) {
    Objective objective(std::move(model), freedom, material, rounds);
    const LeastSquaresProblem problem{[&](std::span<const double> at) { return objective.cost(at); },
                                      [&](std::span<const double> at) { return objective.linearise(at); }};
    const auto summary =
        minimise(problem, std::vector<double>(objective.size()), {.max_iterations = 2 * rounds + 2, .tolerance = 3e-3});
    return scored(objective.model_at(summary.unknowns), material);
}

}  // namespace tvm::dynamics
