#include "train/training_loop.hpp"

#include <chrono>

#include "dsp/vector.hpp"
#include "model_io/model_file.hpp"
#include "train/learning_curve.hpp"

namespace tvm {
namespace {

/// Saving takes about a tenth of a second, and a kill loses the work since.
constexpr double seconds_between_saves = 10;

/// A run has diverged if its error is so many times the best, and far worse than that of silence.
constexpr double diverged_ratio = 10;
constexpr double diverged_error = 4;
constexpr double rate_after_diverging = 0.3;
constexpr int most_divergences = 8;

/// Another CPU or release may fit a slightly different circuit under a resumed network.
constexpr double most_resumed_ratio = 1.5;

class Run {
public:
    Run(Learner& learner, Checkpoint checkpoint, const TrainingPlan& plan, const Progress& progress)
        : learner_(learner), checkpoint_(std::move(checkpoint)), plan_(plan), progress_(progress) {
        if (checkpoint_.curve.empty()) {
            checkpoint_.curve = {{.validation = learner_.validate()}};
            checkpoint_.best_state = learner_.state();
            best_model_ = learner_.model();
        } else {
            learner_.restore(checkpoint_.best_state);
            check_best_still_holds();
            best_model_ = learner_.model();
            learner_.restore(checkpoint_.state);
        }
        first_step_ = checkpoint_.steps;
        earlier_s_ = checkpoint_.curve.back().time_s;
    }

    TrainingResult to_the_end() {
        try {
            while (spent() < 1 && divergences_ < most_divergences) step();
        } catch (const Interrupted&) {
            interrupt_requested = false;  // lets the files be written; a second Ctrl-C stops that too
            if (checkpoint_.steps == first_step_) throw;
            finish();
            show(fmt::format("{} holds the best of {} updates. --resume goes on from there.", shown(plan_.output),
                             checkpoint_.steps));
            throw;
        }
        const double time_s = seconds();
        finish();
        return {.model = best_model_,
                .first = checkpoint_.curve.front(),
                .best = best(),
                .steps = checkpoint_.steps,
                .time_s = time_s,
                .samples_per_second = as_double(samples_) / time_s,
                .warnings = warnings()};
    }

private:
    using Clock = std::chrono::steady_clock;

    double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
    const Milestone& best() const { return checkpoint_.curve[checkpoint_.best]; }

    /// The checkpoint holds the weights alone. Beside another circuit or dry signal they would spoil the model file.
    void check_best_still_holds() {
        const Validation now = learner_.validate();
        if (!(now.esr <= most_resumed_ratio * best().validation.esr)) {
            throw Error(
                "--resume: the checkpoint had an ESR of {:.1f} dB, and has {:.1f} dB now. Give the same files and "
                "--circuit as in its first run, or leave out --resume.",
                power_to_db(best().validation.esr), power_to_db(now.esr));
        }
        checkpoint_.curve[checkpoint_.best].validation = now;
    }

    double spent() const {
        if (!plan_.steps) return seconds() / (60 * plan_.minutes);
        return as_double(checkpoint_.steps - first_step_) / as_double(*plan_.steps);
    }

    void step() {
        throw_if_interrupted();
        const auto update = learner_.step({checkpoint_.steps, spent(), std::pow(rate_after_diverging, divergences_)});
        ++checkpoint_.steps;
        ++unjudged_steps_;
        samples_ += update.samples;
        loss_sum_ += update.loss;
        if (std::isfinite(update.loss) && unjudged_steps_ < learner_.steps_between_validations()) return;
        judge();
        if (seconds() >= next_save_s_) save();
    }

    /// Keeps the weights if they are the best so far, and goes back to the best if they are lost.
    void judge() {
        const Milestone now{checkpoint_.steps, earlier_s_ + seconds(), loss_sum_ / unjudged_steps_,
                            learner_.validate()};
        loss_sum_ = unjudged_steps_ = 0;
        const double error = now.validation.error;
        if (!std::isfinite(now.loss + error + now.validation.esr) ||
            error > std::max(diverged_ratio * best().validation.error, diverged_error)) {
            if (divergences_++ == 0) first_divergence_ = now.step;
            learner_.restore(checkpoint_.best_state);
            show(fmt::format("Update {}: the run diverged, and goes back to update {}", now.step, best().step));
            return;
        }
        checkpoint_.curve.push_back(now);
        if (learner_.prefers(now.validation, best().validation)) {
            checkpoint_.best = size_of(checkpoint_.curve) - 1;
            checkpoint_.best_state = learner_.state();
            best_model_ = learner_.model();
        }
        if (seconds() < next_line_s_) return;
        next_line_s_ = seconds() + std::clamp(seconds() / 10, 1.0, 30.0);
        const auto phase = learner_.phase_name().empty() ? "" : fmt::format(" ({})", learner_.phase_name());
        show(fmt::format("Update {}{}: {} {:.3g}, best {:.3g}", now.step, phase, learner_.error_name(), error,
                         best().validation.error));
    }

    void show(const std::string& line) const {
        if (progress_) progress_(line, spent());
    }

    void finish() {
        if (unjudged_steps_ > 0) judge();
        save();
    }

    void save() {
        checkpoint_.state = learner_.state();
        try {
            StagedFiles files(plan_.inputs);
            files.write(plan_.output, model_text(best_model_));
            files.write(checkpoint_path(plan_.output), checkpoint_bytes(checkpoint_));
            stage_curve(files, plan_.output, checkpoint_, learner_.error_name());
            files.commit();
        } catch (const Error& failure) {
            if (!saved_step_) throw;
            throw Error("{} {} holds the best model up to update {}, and --resume goes on from there.", failure.what(),
                        shown(plan_.output), *saved_step_);
        }
        saved_step_ = checkpoint_.steps;
        next_save_s_ = seconds() + seconds_between_saves;
    }

    Warnings warnings() const {
        if (divergences_ == 0) return {};
        return {
            {"diverged",
             fmt::format("The run diverged at update {}, and fell back to its best checkpoint with a lower learning "
                         "rate.{} A lower --learning-rate avoids that.",
                         first_divergence_,
                         divergences_ < most_divergences ? "" : " It kept diverging, and was ended early.")}};
    }

    Learner& learner_;
    Checkpoint checkpoint_;
    const TrainingPlan& plan_;
    const Progress& progress_;
    Model best_model_;
    Clock::time_point start_ = Clock::now();
    std::int64_t first_step_ = 0;
    double earlier_s_ = 0;
    Samples samples_ = 0;
    int unjudged_steps_ = 0;
    double loss_sum_ = 0;
    int divergences_ = 0;
    std::int64_t first_divergence_ = 0;
    std::optional<std::int64_t> saved_step_;
    double next_save_s_ = 0;
    double next_line_s_ = 0;
};

}  // namespace

Checkpoint first_checkpoint(NetworkKind kind, int units, const TrainingAudio& audio) {
    const auto [first, count] = audio.held_out.front();
    return {.kind = kind,
            .units = units,
            .trained_samples = length_of(audio.trained),
            .held_out_energy = energy(audio.pair.wet->excerpt(first, count))};
}

void check_same_audio(const Checkpoint& checkpoint, const TrainingAudio& audio, const Path& path) {
    const auto now = first_checkpoint(checkpoint.kind, checkpoint.units, audio);
    if (now.trained_samples != checkpoint.trained_samples ||
        std::abs(now.held_out_energy - checkpoint.held_out_energy) > 1e-4 * now.held_out_energy) {
        throw Error("--resume: {} was trained on other audio. Give the same files and times, or leave out --resume.",
                    shown(path));
    }
}

TrainingResult train(Learner& learner, Checkpoint checkpoint, const TrainingPlan& plan, const Progress& progress) {
    return Run(learner, std::move(checkpoint), plan, progress).to_the_end();
}

}  // namespace tvm
