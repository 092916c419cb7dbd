#pragma once

#include <functional>

namespace tvm {

/// At most `count` threads from now on; 0 for one on each core.
void limit_threads(int count);

/// Calls `task` with 0 to count - 1 on several threads, and rethrows the failure with the lowest index.
/// Tasks write to places of their own, so that no result depends on the number of threads.
/// Calls may be nested.
void parallel_for(int count, const std::function<void(int)>& task);

inline void side_by_side(const std::function<void()>& one, const std::function<void()>& other) {
    parallel_for(2, [&](int i) { i == 0 ? one() : other(); });
}

/// `parallel_for` over [begin, end) ranges of `chunk` items each.
void parallel_chunks(int count, int chunk, const std::function<void(int begin, int end)>& task);

}  // namespace tvm
