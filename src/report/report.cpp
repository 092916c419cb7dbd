#include "report/report.hpp"

#include "io/sound_writer.hpp"
#include "report/result_json.hpp"
#include "report/tables.hpp"

namespace tvm {

void write_report(const Measurement& measurement, const Path& folder, const ReportOptions& options) {
    const auto& evidence = measurement.evidence;
    StagedFiles files(options.inputs);
    files.write(folder / "result.json", to_text(result_json(measurement)));
    files.write(folder / "lfo.csv", lfo_csv(measurement));
    files.write(folder / "notches.csv", notches_csv(evidence));
    files.write(folder / "modulation.csv", modulation_csv(evidence));
    if (!evidence.cycle_response.magnitude_db.empty()) {
        files.write(folder / "response.csv", response_csv(evidence.cycle_response));
    }
    if (evidence.impulse_responses) write_sound(files, folder / "impulse-responses.wav", {evidence.impulse_responses});
    files.commit();
}

}  // namespace tvm
