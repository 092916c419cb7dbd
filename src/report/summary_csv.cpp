#include "report/csv.hpp"
#include "report/summary.hpp"

namespace tvm {
namespace {

constexpr int rate_digits = 10;

template <typename Enum>
std::string_view name_or_nothing(const std::optional<Enum>& value) {
    return value ? name_of(*value) : "";
}

/// Empty without the part.
template <typename Part, typename Value>
std::optional<Value> member(const std::optional<Part>& part, Value Part::*value) {
    return part ? std::optional((*part).*value) : std::nullopt;
}

std::optional<MeasuredLfo> lfo_of(const Measurement& take, int index) {
    return index < size_of(take.lfos) ? std::optional(take.lfos[index]) : std::nullopt;
}

}  // namespace

std::string summary_csv(const Summary& summary) {
    Csv csv(
        "file,folder,knob_position,status,effect,rate_hz,rate_std_error_hz,phase_deg,phase_std_error_deg,shape,scale,"
        "rate_drift_percent,second_rate_hz,quantity,sweep_min,sweep_max,latency_samples,warnings,reason");
    for (const auto& [take, folder, position] : summary.takes) {
        const auto first = lfo_of(take, 0);
        const auto lfo = first.value_or(MeasuredLfo{});
        csv.text(take.file).text(folder).number(position).text(name_of(take.status)).text(name_of(take.effect));
        csv.number(member(first, &MeasuredLfo::rate_hz), rate_digits);
        csv.number(member(first, &MeasuredLfo::rate_std_error_hz), 3);
        csv.number(lfo.phase_deg).number(lfo.phase_std_error_deg, 3);
        csv.text(name_or_nothing(lfo.shape)).text(name_or_nothing(lfo.scale)).number(lfo.rate_drift_percent, 3);
        csv.number(member(lfo_of(take, 1), &MeasuredLfo::rate_hz), rate_digits);
        csv.text(name_or_nothing(member(take.sweep, &Sweep::quantity)));
        csv.number(member(take.sweep, &Sweep::min)).number(member(take.sweep, &Sweep::max));
        csv.number(take.latency_samples, 9).text(codes_of(take.warnings)).text(take.reason).end_row();
    }
    return std::move(csv).finish();
}

}  // namespace tvm
