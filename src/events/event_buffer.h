#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "events/event.h"

namespace partner::report {

// Buffers the events of one process and writes only whole lines, so that many processes can append to one
// file.
class EventBuffer {
public:
    // Writes all the bytes at once if it can, and returns how many it wrote.
    using Write = std::function<size_t(std::string_view)>;
    using Count = std::function<void(uint64_t written, uint64_t dropped)>;

    // No write is longer than `capacity`, unless a single line is.
    EventBuffer(std::string_view id_seed, size_t capacity, Write write, Count count);

    void add(const Event& event);
    // Events that cannot be written are dropped, because memory must not grow while a disk is full.
    void flush() { flush_first(lines_.size()); }

private:
    void flush_first(size_t size);

    EventEncoder encoder_;
    size_t capacity_;
    Write write_;
    Count count_;
    std::string lines_;
    uint64_t line_count_ = 0;
    bool partial_line_ = false; // The last write ended in the middle of a line.
};

} // namespace partner::report
