#include "report/labelling_report.hpp"

#include "report/csv.hpp"

namespace tvm {

std::string labelling_text(const Labelling& labelling) {
    if (labelling.stretches.empty()) return fmt::format("Inconclusive\n  {}\n", labelling.reason);
    std::string rows;
    double total_s = 0;
    int doubtful = 0;
    for (int number = 0; const auto& stretch : labelling.stretches) {
        rows += fmt::format("  {:>7}  {:>8.1f}  {:>9.5f}  {:>10.2f}°{}\n", ++number, stretch.audio.input->duration_s(),
                            stretch.rate_hz, stretch.phase_error_deg,
                            stretch.doubt.empty() ? "" : "  doubtful: " + stretch.doubt);
        total_s += stretch.audio.input->duration_s();
        doubtful += stretch.doubt.empty() ? 0 : 1;
    }
    return fmt::format(
        "Labelled {:.1f} s of music through a {} ({}, {} scale); {} of {} stretches are doubtful\n"
        "  Stretch  Length s    Rate Hz  Phase error\n{}",
        total_s, name_of(labelling.effect), name_of(labelling.shape), name_of(labelling.scale), doubtful,
        labelling.stretches.size(), rows);
}

Json labelling_json(const Labelling& labelling) {
    const bool measured = !labelling.stretches.empty();
    const auto if_measured = [measured](auto value) { return measured ? Json(name_of(value)) : Json(); };
    auto stretches = Json::array();
    for (const auto& stretch : labelling.stretches) {
        stretches.push_back({{"take_start_s", stretch.take_start_s},
                             {"duration_s", stretch.audio.input->duration_s()},
                             {"rate_hz", stretch.rate_hz},
                             {"phase_error_deg", stretch.phase_error_deg},
                             {"refined_on_music", stretch.refined_on_music},
                             {"doubtful", !stretch.doubt.empty()},
                             {"doubt", stretch.doubt.empty() ? Json() : Json(stretch.doubt)}});
    }
    return {{"schema", 1},
            {"status", name_of(measured ? Status::measured : Status::inconclusive)},
            {"reason", measured ? Json() : Json(labelling.reason)},
            {"effect", if_measured(labelling.effect)},
            {"shape", if_measured(labelling.shape)},
            {"scale", if_measured(labelling.scale)},
            {"stretches", stretches},
            {"warnings", warnings_json(labelling.warnings)}};
}

std::string stretches_csv(const Labelling& labelling, bool with_doubtful) {
    Csv csv("stretch,start_s,duration_s,take_start_s,rate_hz,phase_error_deg,doubtful,doubt");
    double start_s = 0;
    for (int number = 0; const auto& stretch : labelling.stretches) {
        const bool is_kept = with_doubtful || stretch.doubt.empty();
        const double duration_s = stretch.audio.input->duration_s();
        csv.number(++number)
            .number(is_kept ? std::optional(start_s) : std::nullopt, 11)
            .number(duration_s, 11)
            .number(stretch.take_start_s, 11);
        csv.number(stretch.rate_hz)
            .number(stretch.phase_error_deg, 3)
            .number(stretch.doubt.empty() ? 0 : 1)
            .text(stretch.doubt)
            .end_row();
        start_s += is_kept ? duration_s : 0;
    }
    return std::move(csv).finish();
}

}  // namespace tvm
