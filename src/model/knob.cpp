#include "model/knob.hpp"

#include <algorithm>

namespace tvm {
namespace {

/// Calls `on_number(key, value)` for each number that a knob may move, and `on_structure(count)` for all else.
template <typename OnNumber, typename OnStructure>
class NumberVisitor final : public Fields {
public:
    NumberVisitor(OnNumber on_number, OnStructure on_structure) : on_number_(on_number), on_structure_(on_structure) {}

    void number(Key key, double& value, Bounds /*bounds*/, Need /*need*/) override { on_number_(key, value); }
    void numbers(Key key, std::vector<double>& values, int /*most*/, Bounds /*bounds*/) override {
        on_structure_(size_of(values));
        for (double& value : values) on_number_(key, value);
    }
    void whole(Key /*key*/, int& value, Bounds /*bounds*/) override { on_structure_(value); }
    void word(Key /*key*/, int& index, std::span<const std::string_view> /*words*/) override { on_structure_(index); }
    void packed(Key /*key*/, std::vector<float>& values, int /*most*/) override { on_structure_(size_of(values)); }
    void group(Key /*key*/, const std::function<void(Fields&)>& visit, Need /*need*/) override { visit(*this); }
    void items(Key /*key*/, const List& list) override {
        on_structure_(list.size);
        for (int i = 0; i < list.size; ++i) list.visit(*this, i);
    }

private:
    OnNumber on_number_;
    OnStructure on_structure_;
};

template <typename OnNumber>
void for_each_number(Model& model, OnNumber on_number) {
    NumberVisitor visitor(on_number, [](int /*count*/) {});
    model.fields(visitor);
}

std::vector<int> structure_of(Model model) {
    std::vector<int> structure;
    NumberVisitor visitor([](Fields::Key /*key*/, double /*value*/) {}, [&](int count) { structure.push_back(count); });
    model.fields(visitor);
    return structure;
}

using Three = std::array<double, 3>;

/// At `at`, between x[0] and x[1]. The third point is ignored if it is one of those.
double between(const Three& x, const Three& y, double at) {
    const double slope = (y[1] - y[0]) / (x[1] - x[0]);
    const double bend = x[2] == x[0] || x[2] == x[1] ? 0 : ((y[2] - y[0]) / (x[2] - x[0]) - slope) / (x[2] - x[1]);
    return y[0] + (at - x[0]) * (slope + bend * (at - x[1]));
}

/// The scale on which a frequency, given at each position, comes nearest to a straight line. Two show none, and get
/// `usual`.
Scale straightest_scale(std::span<const double> positions, std::span<const double> frequencies, Scale usual) {
    if (std::ranges::min(frequencies) <= 0) return Scale::linear;
    const auto bend = [&](Scale scale) {
        const double first = to_scale(scale, frequencies.front());
        const double last = to_scale(scale, frequencies.back());
        double most = 0;
        for (int i = 1; i + 1 < size_of(positions); ++i) {
            const double share = (positions[i] - positions.front()) / (positions.back() - positions.front());
            most = std::max(most, std::abs(from_scale(scale, std::lerp(first, last, share)) - frequencies[i]));
        }
        return most;
    };
    return std::ranges::min({usual, Scale::log, Scale::linear, Scale::reciprocal}, {}, bend);
}

}  // namespace

bool have_one_structure(const Model& one, const Model& other) { return structure_of(one) == structure_of(other); }

KnobTurner::KnobTurner(const ModelKnob& knob) : positions_(knob.positions) {
    for (Model setting : knob.settings) {
        auto& numbers = numbers_.emplace_back();
        for_each_number(setting, [&](Fields::Key /*key*/, double value) { numbers.push_back(value); });
    }
    Model any = knob.settings.front();
    for_each_number(any, [&](Fields::Key key, double /*value*/) {
        std::vector<double> values;
        for (const auto& numbers : numbers_) values.push_back(numbers[scales_.size()]);
        scales_.push_back(key.ends_with("_hz")
                              ? straightest_scale(positions_, values, key == "rate_hz" ? Scale::linear : Scale::log)
                              : Scale::linear);
    });
}

void KnobTurner::turn(double position, Model& model) const {
    position = std::clamp(position, positions_.front(), positions_.back());
    const int last = size_of(positions_) - 1;
    const auto above = std::upper_bound(positions_.begin() + 1, positions_.end() - 1, position);
    const int first = static_cast<int>(above - positions_.begin()) - 1;
    const bool looks_up = first == 0 || (first + 1 < last && above[1] - position < position - above[-2]);
    const int third = std::min(looks_up ? first + 2 : first - 1, last);
    const Three x{positions_[first], positions_[first + 1], positions_[third]};
    int index = 0;
    for_each_number(model, [&](Fields::Key key, double& value) {
        Three y{numbers_[first][index], numbers_[first + 1][index], numbers_[third][index]};
        const Scale scale = scales_[index++];
        const bool is_angle = key.ends_with("_deg");
        for (double& other : y) other = is_angle ? y[0] + wrap_centred(other - y[0], 360) : other;
        value = from_scale(scale,
                           between(x, {to_scale(scale, y[0]), to_scale(scale, y[1]), to_scale(scale, y[2])}, position));
        value = std::isfinite(value) ? std::clamp(value, std::min(y[0], y[1]), std::max(y[0], y[1])) : y[0];
        if (is_angle) value = wrap(value, 360);
    });
}

}  // namespace tvm
