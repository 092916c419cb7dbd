#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/numbers.hpp"
#include "dsp/least_squares.hpp"
#include "model/model.hpp"

namespace tvm {

/// Which parts of a model a fit may change, beside the LFOs' phases. It never changes the structure: a part
/// that is zero stays zero, and stages that are equal stay equal.
struct Freedom {
    bool sweep = true;
    bool core = true;
    int rates = 2;  // of this many LFOs
};

/// A model's parameters as a vector in which every point is a stable model: first the core's, then the sweep's.
class Unknowns {
public:
    /// Phases are taken at `middle_s`, where an error in the rate moves them least.
    Unknowns(Model start, Freedom freedom, double middle_s);

    int size() const { return size_of(start_values_); }
    int core_size() const { return size_of(core_); }
    int sweep_size() const { return size() - core_size(); }
    const std::vector<double>& start() const { return start_values_; }

    [[nodiscard]] Model model(std::span<const double> values) const;

    /// How the sweep's position moves with each of its unknowns.
    void sweep_slopes(const Model& model, double time_s, std::span<double> slopes) const;

    /// A weak prior around the start settles what the data leave open. Straying by one expected deviation costs
    /// `weight`.
    [[nodiscard]] double prior_cost(std::span<const double> values, double weight) const;
    void add_prior(std::span<const double> values, double weight, NormalEquations& equations) const;

private:
    /// A parameter of the core, which a logistic curve keeps between two bounds.
    struct Bounded {
        std::function<std::vector<double*>(Model&)> places;  // that all hold its value
        double low;
        double high;
        bool is_logarithmic;
    };

    void add(double value, double deviation = 0);
    void add_bounded(Bounded bounded);
    void add_stages();
    void add_core();
    bool has_skew() const;

    Model start_;
    Freedom freedom_;
    double middle_s_;
    std::vector<Bounded> core_;
    std::vector<double> start_values_;
    std::vector<double> precisions_;
};

}  // namespace tvm
