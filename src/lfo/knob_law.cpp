#include "lfo/knob_law.hpp"

#include <set>
#include <vector>

#include "core/numbers.hpp"
#include "core/statistics.hpp"

namespace tvm {
namespace {

KnobLaw with_error(KnobLaw law, std::span<const KnobSetting> settings) {
    double sum = 0;
    for (const auto& [position, rate_hz] : settings) sum += square(law.rate_hz_at(position) / rate_hz - 1);
    law.rms_error_percent = 100 * std::sqrt(sum / size_of(settings));
    return law;
}

}  // namespace

double KnobLaw::rate_hz_at(double position) const {
    return kind == Law::linear ? a + b * position : a * std::exp(b * position);
}

int different_positions(std::span<const double> positions) {
    return size_of(std::set(positions.begin(), positions.end()));
}

std::optional<KnobLaw> fit_knob_law(std::span<const KnobSetting> settings) {
    std::vector<double> positions;
    std::vector<double> rates_hz;
    std::vector<double> log_rates;
    std::vector<double> weights;
    for (const auto& [position, rate_hz] : settings) {
        positions.push_back(position);
        rates_hz.push_back(rate_hz);
        log_rates.push_back(std::log(rate_hz));
        weights.push_back(1 / square(rate_hz));
    }
    const int count = different_positions(positions);
    if (count < 2) return std::nullopt;

    const auto line = fit_line(positions, rates_hz, weights);
    const auto log_line = fit_line(positions, log_rates);
    const auto linear = with_error({Law::linear, line.intercept, line.slope, 0, count}, settings);
    const auto exponential =
        with_error({Law::exponential, std::exp(log_line.intercept), log_line.slope, 0, count}, settings);
    return count > 2 && exponential.rms_error_percent < linear.rms_error_percent ? exponential : linear;
}

}  // namespace tvm
