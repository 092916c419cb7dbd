#include <algorithm>

#include "effects/scene.hpp"

namespace tvm {

// Each effect's folder defines one of these.
#define TVM_EFFECTS(EFFECT) \
    EFFECT(gain)            \
    EFFECT(delay)           \
    EFFECT(phaser)          \
    EFFECT(wah)             \
    EFFECT(unknown)

#define TVM_DECLARE(name) std::vector<Tracker> name##_trackers();
TVM_EFFECTS(TVM_DECLARE)

const std::vector<Tracker>& all_trackers() {
    static const auto trackers = [] {
        std::vector<Tracker> all;
#define TVM_APPEND(name) std::ranges::move(name##_trackers(), std::back_inserter(all));
        TVM_EFFECTS(TVM_APPEND)
        std::ranges::stable_sort(all, std::greater{}, &Tracker::credit);
        return all;
    }();
    return trackers;
}

}  // namespace tvm
