#include "model/network/lstm.hpp"

#include <fmt/format.h>

#include "core/limits.hpp"

namespace tvm {

std::string Lstm::description() const {
    return fmt::format("LSTM of {} units, trained at {} Hz", units, sample_rate_hz);
}

void Lstm::fields(Fields& fields, int inputs) {
    fields.whole("sample_rate_hz", sample_rate_hz, {limits::min_sample_rate_hz, limits::max_sample_rate_hz});
    fields.whole("units", units, {1, max_units});
    fields.check(units > 0, "units", "must be given");
    const auto weights = [&](Fields::Key key, std::vector<double>& values, int count) {
        fields.numbers(key, values, 4 * square(max_units), any_gain);
        if (size_of(values) == count) return;
        fields.check(false, key, fmt::format("holds {} numbers, and {} units need {}", values.size(), units, count));
    };
    weights("input_weights", input_weights, 4 * units * inputs);
    weights("recurrent_weights", recurrent_weights, 4 * units * units);
    weights("biases", biases, 4 * units);
    weights("output_weights", output_weights, units);
    fields.required("output_bias", output_bias, any_gain);
}

}  // namespace tvm
