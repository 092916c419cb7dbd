#pragma once

#include <array>
#include <chrono>

#include "capture/recorder.hpp"

namespace tvm::app {

/// Level meters and progress on a terminal; elsewhere a line every half minute.
/// If an exception ends a live take, it says how much was kept.
class TakeDisplay {
public:
    TakeDisplay() = default;
    TakeDisplay(const TakeDisplay&) = delete;
    TakeDisplay& operator=(const TakeDisplay&) = delete;
    ~TakeDisplay();

    /// Unless `length_is_settled`, the time left is only a limit.
    void show(const TakeInProgress& take, bool length_is_settled = true);

private:
    std::array<float, 2> peaks_{};  // since the last line
    std::array<bool, 2> has_clipped_{};
    std::chrono::steady_clock::time_point next_line_;
    std::string if_stopped_;
};

/// As in "pedal -14 dBFS, loopback -12 dBFS".
[[nodiscard]] std::string peaks_text(const std::vector<double>& peak_db);

}  // namespace tvm::app
