#include "train/learning_curve.hpp"

#include "report/csv.hpp"
#include "report/plot/plot.hpp"

namespace tvm {
namespace {

Figure curve_figure(const Checkpoint& checkpoint, const std::string& error_name) {
    constexpr double height_pt = 260;
    Points losses;
    Points errors;
    for (const auto& point : checkpoint.curve) {
        if (point.loss > 0) losses.push_back({as_double(point.step), point.loss});
        errors.push_back({as_double(point.step), std::max(point.validation.error, 1e-12)});
    }
    Points all = errors;
    all.insert(all.end(), losses.begin(), losses.end());
    const auto [lowest, highest] = std::ranges::minmax(all, {}, &Point::y);
    const auto error = axis_around("Error", lowest.y, highest.y, true);
    const Axis steps{"Updates", 0, 1.02 * std::max(errors.back().x, 1.0)};
    return {"curve", "", height_pt, [=, best = errors[checkpoint.best]](Canvas& canvas) {
                Plot plot(canvas, height_pt, steps, error);
                plot.draw(losses, {colours::vermilion, 0.8}, "training loss");
                plot.draw(errors, {colours::blue, 1.2}, error_name);
                plot.draw({best}, {colours::ink, 5, Pen::Kind::dots}, "kept");
            }};
}

}  // namespace

Path curve_path(const Path& model) { return checkpoint_path(model).replace_extension(".curve.png"); }

void stage_curve(StagedFiles& files, const Path& model, const Checkpoint& checkpoint, std::string_view error_name) {
    Csv csv("step,time_s,training_loss,validation_error,esr");
    for (const auto& [step, time_s, loss, validation] : checkpoint.curve) {
        csv.row(as_double(step),
                {time_s, loss != 0 ? std::optional(loss) : std::nullopt, validation.error, validation.esr});
    }
    files.write(curve_path(model).replace_extension(".csv"), std::move(csv).finish());
    files.write(curve_path(model), encode(curve_figure(checkpoint, std::string(error_name)), PlotFormat::png));
}

}  // namespace tvm
