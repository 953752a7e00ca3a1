#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.h"
#include "report/log_file.h"

namespace partner::report {

// The lines of a log of any size: plain, gzipped or both, UTF-8 or UTF-16, with any line ending.
class LogReader {
public:
    static constexpr size_t max_line_size = size_t{1024} * 1024;

    struct Line {
        std::string_view text; // lasts until the next is read; of a line over the limit, only the end
        uint64_t number;
        bool finished; // false for a last line with no line ending
    };

    // "-" is standard input.
    static Result<LogReader> open(const std::string& path);

    std::optional<Line> next();
    // Why the lines ended before the file did, if they did.
    const std::optional<Error>& failure() const { return failure_; }
    // From 0 to 1, where the size is known.
    std::optional<double> share_read() const { return file_->share_read(); }

private:
    explicit LogReader(std::unique_ptr<LogFile> file) : file_(std::move(file)) {}

    void refill();
    std::string read_chunk();
    std::string decode(std::string chunk);

    std::unique_ptr<LogFile> file_;
    std::optional<std::string> utf16_; // its byte order, or empty for UTF-8; unset before the first chunk
    std::string undecoded_;            // the first half of a UTF-16 pair
    std::string text_;
    size_t position_ = 0;
    uint64_t line_number_ = 0;
    bool after_carriage_return_ = false;
    bool ended_ = false;
    std::optional<Error> failure_;
};

// What to do, if the text starts as compressed data does.
std::optional<Error> compression_error(std::string_view start);

} // namespace partner::report
