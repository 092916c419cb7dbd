#include "model/parts/touch_wah.hpp"

#include <fmt/format.h>

namespace tvm::part {
namespace {

constexpr double headroom_db = 6;
constexpr Bounds any_q{0.05, 1000};

class TouchWahProcessor final : public Processor {
public:
    TouchWahProcessor(const TouchWah& part, int sample_rate_hz) : part_(part), sample_rate_hz_(sample_rate_hz) {
        retune();
    }

    void retune() override {
        follower_.tune(part_.envelope, sample_rate_hz_);
        lagging_ = smoothing_coefficient(part_.lag_ms, sample_rate_hz_);
        rows_per_root_ = rows / db_to_amplitude((part_.points.back().level_db + headroom_db) / 2);
        for (int row = 0; row < size_of(table_); ++row) {
            const auto point = part_.at(2 * amplitude_to_db(row / rows_per_root_));
            table_[row] = {prewarp(point.peak_hz, sample_rate_hz_), 1 / point.q, db_to_amplitude(point.gain_db)};
        }
    }

    void process(std::span<const float> input, std::span<const double> /*control*/, std::span<float> loop,
                 std::span<float> wet) override {
        for (int n = 0; n < size_of(input); ++n) {
            level_ = (1 - lagging_) * level_ + lagging_ * follower_.level(input[n]);
            const double place = std::min<double>(rows, rows_per_root_ * std::sqrt(level_));
            const int row = static_cast<int>(place);
            const auto between = [&](double Tuning::*value) {
                return table_[row].*value + (place - row) * (table_[row + 1].*value - table_[row].*value);
            };
            const double damping = between(&Tuning::damping);
            const double gain = between(&Tuning::gain);
            const auto [band, low] = filter_.next(input[n], between(&Tuning::g), damping);
            loop[n] = flushed(gain * low);
            wet[n] = flushed(gain * damping * band);
        }
    }

private:
    static constexpr int rows = 256;  // evenly spaced in the root of the envelope

    struct Tuning {
        double g;
        double damping;
        double gain;
    };

    const TouchWah& part_;
    int sample_rate_hz_;
    Follower follower_;
    double lagging_ = 1;
    double level_ = 0;
    double rows_per_root_ = 0;
    std::array<Tuning, rows + 2> table_{};
    StateVariableFilter filter_;
};

}  // namespace

TouchWah::Point TouchWah::at(double level_db) const {
    const auto above = std::upper_bound(points.begin() + 1, points.end() - 1, level_db,
                                        [](double db, const Point& point) { return db < point.level_db; });
    const Point& from = above[-1];
    const Point& to = *above;
    const double reached_db = std::clamp(level_db, from.level_db, to.level_db + headroom_db);
    const double width = std::max(db_to_amplitude(to.level_db - from.level_db) - 1, 1e-9);
    const double share = std::min((db_to_amplitude(reached_db - from.level_db) - 1) / width, 4.0);
    const auto within = [](double value, Bounds bounds) { return std::clamp(value, bounds.low, bounds.high); };
    return {level_db, within(from.peak_hz * std::pow(to.peak_hz / from.peak_hz, share), bounds_of(Swept::frequency)),
            within(from.q * std::pow(to.q / from.q, share), any_q),
            within(std::lerp(from.gain_db, to.gain_db, share), any_gain_db)};
}

void TouchWah::fields(Fields& fields) {
    constexpr int most_points = 64;
    envelope.fields(fields);
    fields.optional("lag_ms", lag_ms, any_time_ms);
    fields.list("points", points, 2, most_points, [](Fields& item, Point& point) {
        item.required("level_db", point.level_db, any_level_db);
        item.required("peak_hz", point.peak_hz, bounds_of(Swept::frequency));
        item.required("q", point.q, any_q);
        item.optional("gain_db", point.gain_db, any_gain_db);
    });
    fields.check(std::ranges::is_sorted(points, {}, &Point::level_db), "points", "must be in order of level");
}

Traits TouchWah::traits(Bounds /*range*/) const {
    const auto text = [](const Point& point) {
        return fmt::format("peak at {:.0f} Hz, Q {:.1f}, at {:.0f} dBFS", point.peak_hz, point.q, point.level_db);
    };
    Traits traits{{"Quiet", text(points.front())}, {"Loud", text(points.back())}};
    std::ranges::copy(envelope.traits(), std::back_inserter(traits));
    if (lag_ms > 0) traits.push_back({"Lag", time_text(lag_ms)});
    return traits;
}

std::unique_ptr<Processor> TouchWah::processor(int sample_rate_hz) const {
    return std::make_unique<TouchWahProcessor>(*this, sample_rate_hz);
}

}  // namespace tvm::part
