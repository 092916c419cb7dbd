#include "report/fit_report.hpp"

#include <fmt/format.h>

#include "dsp/vector.hpp"
#include "io/sound_writer.hpp"
#include "model/describe.hpp"
#include "model/render.hpp"
#include "report/figures/fit_figures.hpp"

namespace tvm {
namespace {

constexpr double heard_s = 6;
constexpr double heard_warm_up_s = 1;
constexpr float heard_peak = 0.5F;

/// Starting one player stops the one that plays, and takes over its place.
constexpr std::string_view players_script = R"(<script>
const players = [...document.querySelectorAll("audio")];
for (const player of players) player.addEventListener("play", () => {
  for (const other of players) if (other !== player && !other.paused) {
    other.pause();
    player.currentTime = other.currentTime;
  }
});
</script>
)";

std::string esr_text(double esr) { return fmt::format("{:.3g} % ({:.1f} dB)", 100 * esr, power_to_db(esr)); }

/// The end of the audio that was used, where the held-out stretch lies.
FitAudio audio_of(const Fit& fit, const MeasuredPair& recording, int output) {
    const Pair pair = (output == 0 ? recording.pair : recording.right.value()).delayed(fit.left_out_latency);
    const Samples count = std::min<Samples>(fit.shown.count, pair.samples(heard_s));
    const Samples first = fit.shown.first + fit.shown.count - count;
    const int warm_up = pair.samples(heard_warm_up_s);
    Renderer renderer(fit.model, pair.sample_rate_hz(), first - warm_up, output);
    auto played = pair.dry->excerpt(first - warm_up, warm_up + count + renderer.lookahead());
    renderer.process(played);
    FitAudio audio{
        .sample_rate_hz = pair.sample_rate_hz(),
        .from_s = as_double(first) / pair.sample_rate_hz(),
        .period = recording.measurement.probe ? round_to_int(recording.measurement.probe->period_samples) : 0,
        .dry = pair.dry->excerpt(first, count),
        .pedal = pair.wet->excerpt(first, count),
        .model = {played.end() - count, played.end()}};
    audio.error = audio.pedal;
    add_scaled(audio.error, audio.model.data(), -1);
    return audio;
}

/// Writes the sounds, and gives the players for them. All but the dry one share one gain.
std::string stage_sounds(const std::vector<FitAudio>& outputs, ReportFolder& folder) {
    struct Player {
        std::string_view label;
        std::string file;
        std::vector<float> FitAudio::*samples;
    };
    std::string html =
        "<h2>Listen</h2>\n<p>Start a player while another plays, and it takes over at the same place.</p>\n<dl "
        "style=\"align-items: center\">\n";
    for (const auto& [label, file, samples] : {Player{"Pedal", "fit-pedal.wav", &FitAudio::pedal},
                                               {"Model", "fit-model.wav", &FitAudio::model},
                                               {"Difference", "fit-difference.wav", &FitAudio::error},
                                               {"Dry", "fit-dry.wav", &FitAudio::dry}}) {
        float peak = 1e-20F;
        for (const auto& audio : outputs)
            peak = std::max(peak, peak_of(samples == &FitAudio::dry ? audio.dry : audio.pedal));
        std::vector<SignalPtr> channels;
        for (const auto& audio : outputs) {
            std::vector<float> scaled(audio.pedal.size());
            add_scaled(scaled, (audio.*samples).data(), heard_peak / peak);
            channels.push_back(make_signal(std::move(scaled), audio.sample_rate_hz));
        }
        write_sound(folder.files(), folder.claim(file), channels, {.sixteen_bits = true});
        html += fmt::format(
            "<dt>{0}</dt><dd><audio controls loop aria-label=\"{0}\" src=\"{1}\" style=\"display: block; width: "
            "100%\"></audio></dd>\n",
            label, file);
    }
    return html + "</dl>\n" + std::string(players_script);
}

}  // namespace

Traits traits_of(const Fit& fit) {
    auto traits = traits_of(fit.model);
    if (fit.drift_deg)
        traits.push_back(
            {"Drift", fmt::format("the pedal's LFO strayed by up to {:.2f}° from this steady one", *fit.drift_deg)});
    auto kind = std::string(name_of(fit.kind()));
    if (fit.other_kinds_esr) {
        kind += fmt::format("; in a guitar's band {:.1f} dB, against {:.1f} dB for a {}",
                            power_to_db(fit.accuracy.weighted_esr), power_to_db(*fit.other_kinds_esr),
                            fit.model.is_table() ? "circuit" : "table");
    }
    traits.push_back({"Kind", kind});
    traits.push_back({"ESR", fmt::format("{} on {:.1f} s {}{}", esr_text(fit.accuracy.esr), fit.accuracy.held_out_s,
                                         fit.accuracy.is_after ? "after the fitted audio"
                                                               : "between fitted parts, which flatters it",
                                         fit.model.knob.settings.empty() ? "" : ", at the worst position")});
    return traits;
}

void stage_fit_report(const Fit& fit, const MeasuredPair& recording, ReportFolder& folder,
                      const ReportOptions& options) {
    Answer answer{title_of(fit.model)};
    for (const auto& [label, text] : traits_of(fit)) answer.facts.push_back({label, text});
    std::vector<FitAudio> outputs;
    outputs.reserve(fit.model.outputs.size());
    for (int i = 0; i < size_of(fit.model.outputs); ++i) outputs.push_back(audio_of(fit, recording, i));
    const double length_s = as_double(outputs[0].dry.size()) / outputs[0].sample_rate_hz;
    answer.remark = fmt::format(
        "The sounds and figures are of the take from {:.1f} to {:.1f} s, and of the model as it was written.{}",
        outputs[0].from_s, outputs[0].from_s + length_s,
        outputs.size() > 1 ? " The figures show the left output." : "");
    Page page("Model of " + recording.measurement.file, answer, fit.warnings);
    stage_figures(fit_figures(outputs[0]), options.plot_format, folder, page);
    auto html = std::move(page).finish();
    html.insert(html.find("<figure"), stage_sounds(outputs, folder));
    folder.write("report.html", html);
}

}  // namespace tvm
