#pragma once

#include "analysis/measurement.hpp"
#include "report/plot/plot.hpp"

namespace tvm {

/// The horizontal axis of a figure of a take: a stretch of time, or the LFO's phase with all cycles laid on each other.
class Timeline {
public:
    /// From `first_s` to `last_s`, or a few cycles in the middle if all of them would be a blur.
    static Timeline zoomed(const Measurement& measurement, double first_s, double last_s);
    static Timeline folded(const MeasuredLfo& lfo);

    const Axis& axis() const { return axis_; }
    bool is_folded() const { return lfo_.has_value(); }

    /// Where a moment of the take lies on the axis.
    double place_of(double time_s) const { return lfo_ ? 360 * wrap(lfo_->cycles_at(time_s)) : time_s; }

    /// For a caption: which part of the take is shown.
    const std::string& extent() const { return extent_; }

    /// Turns values against time into few enough points on the axis.
    Points shown(const Points& against_time) const;

private:
    Timeline(Axis axis, std::optional<Lfo> lfo, std::string extent)
        : axis_(std::move(axis)), lfo_(lfo), extent_(std::move(extent)) {}

    Axis axis_;
    std::optional<Lfo> lfo_;
    std::string extent_;
};

[[nodiscard]] inline Axis phase_axis() { return {.label = "LFO phase (°)", .high = 360, .step = 90}; }

/// An even sample of the points: more would only hide each other and swell the file.
[[nodiscard]] Points thinned(const Points& points);

/// One member of each point of the sweep against another.
[[nodiscard]] Points sweep_points(const Measurement& measurement, double SweepPoint::*x, double SweepPoint::*y);

/// An axis for the swept quantity, which leaves out wild points.
[[nodiscard]] Axis sweep_axis(const Measurement& measurement);

}  // namespace tvm
