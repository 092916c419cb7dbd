#include "core/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <thread>

#include "core/interrupt.hpp"

namespace tvm {
namespace {

std::atomic<int> thread_limit = 0;

int thread_count() {
    static const int cores = std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
    const int limit = thread_limit;
    return limit > 0 ? std::min(limit, cores) : cores;
}

}  // namespace

void limit_threads(int count) { thread_limit = count; }

void parallel_for(int count, const std::function<void(int)>& task) {
    const int threads = std::min(count, thread_count());
    if (threads <= 1) {
        for (int i = 0; i < count; ++i) {
            throw_if_interrupted();
            task(i);
        }
        return;
    }
    std::mutex mutex;
    std::exception_ptr failure;
    std::atomic<int> failed_index = count;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (int i = 0; i < count; ++i) {
        if (i > failed_index) continue;
        try {
            throw_if_interrupted();
            task(i);
        } catch (...) {
            const std::scoped_lock lock(mutex);
            if (i < failed_index) {
                failed_index = i;
                failure = std::current_exception();
            }
        }
    }
    if (failure) std::rethrow_exception(failure);
}

void parallel_chunks(int count, int chunk, const std::function<void(int, int)>& task) {
    parallel_for((count + chunk - 1) / chunk, [&](int i) { task(i * chunk, std::min(count, (i + 1) * chunk)); });
}

}  // namespace tvm
