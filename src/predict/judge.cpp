#include "predict/judge.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "predict/regression.hpp"

namespace tvm {
namespace {

constexpr double noise_doubt = 0.15;  // how far off the estimate of the noise may be

}  // namespace

Judge::Judge(const Frames& frames)
    : frames_(frames),
      still_(predict_still(frames.sample)),
      at_rest_(misfit_of(still_)),
      energy_(mean(misfit_of(Grid<Complex>(still_.rows(), still_.columns())))) {}

Misfit Judge::misfit_of(const Grid<Complex>& predicted) const {
    const auto& cells = frames_.sample;
    Misfit misfit;
    for (int row = 0; row < cells.rows(); ++row) {
        if (cells.is_held_out[row] == 0) continue;
        float left = 0;
        for (int c = 0; c < cells.columns(); ++c) left += std::norm(cells.wet[row][c] - predicted[row][c]);
        misfit.push_back(left);
    }
    return misfit;
}

void Judge::consider_at_rest(const Misfit& misfit) {
    if (mean(misfit) < mean(at_rest_)) at_rest_ = misfit;
}

Misfit Judge::weakened(Misfit misfit, double share) const {
    for (int i = 0; i < size_of(misfit); ++i) misfit[i] = std::lerp(at_rest_[i], misfit[i], share);
    return misfit;
}

double Judge::gain(const Misfit& misfit) const {
    constexpr double standard_errors = 3;
    auto gains = at_rest_;
    for (int i = 0; i < size_of(gains); ++i) gains[i] -= misfit[i];
    const double gain = mean(gains);
    return gain > standard_errors * std::sqrt(variance(gains) / size_of(gains)) ? gain : 0;
}

double Judge::explained(const Misfit& misfit) const {
    const double won = gain(misfit);
    return won > 0 ? won / std::max(won, mean(at_rest_) - (1 + noise_doubt) * frames_.noise) : 0;
}

bool Judge::is_mostly_a_gain() const {
    constexpr double most_left = 0.02;
    const auto& wet = frames_.sample.wet;
    std::vector<double> left;
    for (int row = 0; row < wet.rows(); ++row)
        left.push_back(tvm::energy(wet[row]) - square(dot(wet[row], still_[row])) / (tvm::energy(still_[row]) + 1e-30));
    return median(left) < most_left * median(at_rest_);
}

bool Judge::stirs_only_at_times() const {
    constexpr double usual_share = 0.25;
    return median(at_rest_) < usual_share * mean(at_rest_);
}

double Judge::least_motion() const {
    return std::max(mean(at_rest_) - (1 + noise_doubt) * frames_.noise - frames_.blur * energy_, 0.0);
}

double Judge::most_motion() const {
    return std::max(mean(at_rest_) - (1 - noise_doubt) * frames_.noise, noise_doubt * mean(at_rest_));
}

}  // namespace tvm
