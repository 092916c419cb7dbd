#include "core/parallel.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <optional>

#include "core/interrupt.hpp"

namespace tvm {
namespace {

std::atomic<int> thread_limit = 0;

}  // namespace

void limit_threads(int count) {
    static std::optional<tbb::global_control> control;
    control.reset();
    if (count > 0) control.emplace(tbb::global_control::max_allowed_parallelism, count);
    thread_limit = count;
}

void parallel_for(int count, const std::function<void(int)>& task) {
    std::mutex mutex;
    std::exception_ptr failure;
    std::atomic<int> failed_index = count;
    std::atomic<int> next = 0;
    // Indices are handed out in order, so that threads read a file side by side.
    const auto work = [&](int /*worker*/) {
        for (int i = next++; i < failed_index; i = next++) {
            try {
                throw_if_interrupted();
                task(i);
            } catch (...) {
                const std::scoped_lock lock(mutex);
                if (i > failed_index) return;
                failed_index = i;
                failure = std::current_exception();
            }
        }
    };
    if (count <= 1 || thread_limit == 1) {
        work(0);
    } else {
        // Isolated, a thread that waits here takes on no outer task, which would double its memory or meet its own
        // lock.
        tbb::this_task_arena::isolate(
            [&] { tbb::parallel_for(0, std::min(count, tbb::this_task_arena::max_concurrency()), work); });
    }
    if (failure) std::rethrow_exception(failure);
}

void parallel_chunks(int count, int chunk, const std::function<void(int, int)>& task) {
    parallel_for((count + chunk - 1) / chunk, [&](int i) { task(i * chunk, std::min(count, (i + 1) * chunk)); });
}

}  // namespace tvm
