#pragma once

#include <functional>
#include <span>
#include <vector>

#include "dsp/least_squares.hpp"
#include "model/model.hpp"

namespace tvm {

/// Which parts of a model a fit may change, beside the LFOs' phases. It never changes the structure: a part
/// that is zero stays zero, and stages that are equal stay equal.
struct Freedom {
    bool sweep = true;
    bool core = true;
    int rates = max_lfos;  // of this many LFOs
};

/// What was measured of an LFO's rate.
struct RatePrior {
    double rate_hz = 0;
    double deviation_hz = 0;
};

/// A model's parameters as a vector in which every point is a stable model: first those of the voices' parts, which
/// are the core, then those of the modulators and the sweeps.
class Unknowns {
public:
    /// Phases are taken at `middle_s`, where an error in the rate moves them least.
    Unknowns(Model start, Freedom freedom, double middle_s, std::span<const RatePrior> rates = {});

    int size() const { return size_of(start_values_); }
    int core_size() const { return size_of(core_); }
    int voice_of(int core_unknown) const { return core_[core_unknown].voice; }
    const std::vector<double>& start() const { return start_values_; }

    [[nodiscard]] Model model(std::span<const double> values) const;

    /// The unknowns that move a voice's position.
    const std::vector<int>& moving(int voice) const { return moving_[voice]; }

    /// How that position moves with each of them.
    void sweep_slopes(const Model& model, int voice, double time_s, std::span<double> slopes) const;

    /// A weak prior settles what the data leave open. Straying by one expected deviation costs `weight`.
    [[nodiscard]] double prior_cost(std::span<const double> values, double weight) const;
    void add_prior(std::span<const double> values, double weight, NormalEquations& equations) const;

private:
    /// A parameter of the core, which a logistic curve keeps between two bounds.
    struct Bounded {
        int voice;
        std::function<std::vector<double*>(ModelVoice&)> places;  // that all hold its value
        double low;
        double high;
        bool is_logarithmic;
    };

    int add(double value, double deviation = 0);
    void add_bounded(Bounded bounded);
    void add_stages(int voice);
    void add_core(int voice);
    void add_sweep(int voice);
    bool has_offset(int voice) const;
    bool has_skew(int voice) const;
    bool has_second(int voice) const;
    int drift_size() const { return std::max(size_of(start_.drift.value) - 2, 0); }  // its ends stay at zero

    Model start_;
    Freedom freedom_;
    double middle_s_;
    std::vector<Bounded> core_;
    std::vector<std::vector<int>> moving_;
    std::vector<double> start_values_;
    std::vector<double> expected_;
    std::vector<double> precisions_;
};

}  // namespace tvm
