#include "report/report.hpp"

#include <fmt/format.h>

#include "core/parallel.hpp"
#include "io/sound_writer.hpp"
#include "report/digits.hpp"
#include "report/figures/figures.hpp"
#include "report/result_json.hpp"
#include "report/tables.hpp"

namespace tvm {
namespace {

Facts take_facts(const Measurement& measurement) {
    if (measurement.sample_rate_hz == 0) return {};
    Facts facts{{"Length", fmt::format("{:.2f} s at {} Hz", measurement.duration_s, measurement.sample_rate_hz)},
                {"Pedal", fmt::format("channel {}", measurement.wet_channel)}};
    if (const auto channel = measurement.loopback_channel) {
        facts.push_back({"Loopback", fmt::format("channel {}", *channel)});
    }
    if (measurement.dry_file) facts.push_back({"Dry file", *measurement.dry_file});
    if (const auto& probe = measurement.probe) {
        facts.push_back(
            {"Probe", fmt::format("{} chirps, {:.7g} samples apart", probe->chirps, probe->period_samples)});
    }
    if (const auto samples = measurement.latency_samples) {
        facts.push_back({"Latency", fmt::format("{} samples ({} ms)", fixed(*samples, 2),
                                                fixed(1000 * *samples / measurement.sample_rate_hz, 2))});
    }
    if (const auto ppm = measurement.clock_drift_ppm) {
        facts.push_back({"Clock drift", fixed(*ppm, 1) + " ppm"});
    }
    return facts;
}

Facts notch_facts(const Measurement& measurement) {
    Facts facts;
    for (const auto& [min_hz, max_hz] : measurement.notches) {
        facts.push_back({fmt::format("Notch {}", facts.size() + 1),
                         fmt::format("{} to {} Hz", significant(min_hz, 3), significant(max_hz, 3))});
    }
    return facts;
}

Page start_page(const Measurement& measurement) {
    return {measurement.file, answer_of(measurement), measurement.warnings};
}

void stage_result(const Measurement& measurement, Page page, const Facts& settings, ReportFolder& folder) {
    page.add("Notches", notch_facts(measurement));
    page.add("Take", take_facts(measurement));
    page.add("Settings", settings);
    folder.write("report.html", std::move(page).finish());
    folder.write("result.json", to_text(result_json(measurement)));
}

void stage_tables(const Measurement& measurement, ReportFolder& folder) {
    const auto& evidence = measurement.evidence;
    folder.write("lfo.csv", lfo_csv(measurement));
    folder.write("notches.csv", notches_csv(evidence));
    folder.write("modulation.csv", modulation_csv(evidence));
    if (!evidence.cycle_response.magnitude_db.empty()) {
        folder.write("response.csv", response_csv(evidence.cycle_response));
    }
    if (evidence.impulse_responses) {
        write_sound(folder.files(), folder.claim("impulse-responses.wav"), {evidence.impulse_responses});
    }
}

}  // namespace

void stage_figures(const std::vector<Figure>& figures, PlotFormat format, ReportFolder& folder, Page& page) {
    const auto page_format = format == PlotFormat::pdf ? PlotFormat::svg : format;  // a PDF cannot be an <img>
    std::vector<std::string> files(figures.size());
    parallel_for(size_of(figures), [&](int i) { files[i] = encode(figures[i], format); });
    for (int i = 0; i < size_of(figures); ++i) {
        folder.write(fmt::format("{}.{}", figures[i].name, name_of(format)), files[i]);
        if (figures[i].caption.empty()) continue;
        page.add(figures[i], page_format, page_format == format ? files[i] : encode(figures[i], page_format));
    }
}

void stage_report(const Measurement& measurement, ReportFolder& folder, const ReportOptions& options) {
    stage_tables(measurement, folder);
    auto page = start_page(measurement);
    std::vector figures{response_figure(measurement), lfo_figure(measurement), modulation_figure(measurement)};
    if (measurement.distortion) figures.push_back(distortion_figure(*measurement.distortion));
    stage_figures(figures, options.plot_format, folder, page);
    const Facts defaults{{"Flags", "none: all was found from the take"}};
    stage_result(measurement, std::move(page), options.settings.empty() ? defaults : options.settings, folder);
}

void stage_bare_report(const Measurement& measurement, ReportFolder& folder) {
    stage_result(measurement, start_page(measurement), {}, folder);
}

void commit_report(const Path& folder, const ReportOptions& options, const std::function<void(ReportFolder&)>& stage) {
    const Inputs inputs(options.inputs);
    ReportFolder files(folder, inputs);
    stage(files);
    files.commit();
}

void write_report(const Measurement& measurement, const Path& folder, const ReportOptions& options) {
    commit_report(folder, options, [&](ReportFolder& files) { stage_report(measurement, files, options); });
}

}  // namespace tvm
