#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace tvm {

/// A table of values, stored row by row: `grid[row][column]`.
template <typename Value>
class Grid {
public:
    Grid() = default;
    Grid(int rows, int columns, Value fill = {})
        : rows_(rows), columns_(columns), values_(static_cast<std::size_t>(rows) * columns, fill) {}

    int rows() const { return rows_; }
    int columns() const { return columns_; }
    bool empty() const { return values_.empty(); }

    std::span<Value> operator[](int row) { return all().subspan(offset(row), columns_); }
    std::span<const Value> operator[](int row) const { return all().subspan(offset(row), columns_); }
    std::span<Value> all() { return values_; }
    std::span<const Value> all() const { return values_; }

private:
    std::size_t offset(int row) const { return static_cast<std::size_t>(row) * columns_; }

    int rows_ = 0;
    int columns_ = 0;
    std::vector<Value> values_;
};

}  // namespace tvm
