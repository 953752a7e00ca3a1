#include "report/log_reader.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "base/encoding.h"
#include "base/text.h"

namespace partner::report {
namespace {

constexpr unsigned chunk_size = 256 * 1024;

// Without a mark, UTF-16 shows by the zero half of the brace that a log starts with.
std::string utf16_byte_order(std::string_view start) {
    using namespace std::string_view_literals;
    if (start.starts_with("\xff\xfe") || start.starts_with("{\0"sv)) {
        return "UTF-16LE";
    }
    return start.starts_with("\xfe\xff") || start.starts_with("\0{\0"sv) ? "UTF-16BE" : "";
}

// logrotate can be set to any of these.
std::optional<Error> other_compression(std::string_view start) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 4> formats{
        {{"\xfd\x37zXZ", "xzcat"},
         {"\x28\xb5\x2f\xfd", "zstdcat"},
         {"BZh", "bzcat"},
         {"PK\3\4", "unzip -p"}}};
    for (const auto& [magic, command] : formats) {
        if (start.starts_with(magic)) {
            return Error{concat({"compressed, but not with gzip; use: ", command,
                                 " FILE | partnerctl ingest --db DATABASE -"})};
        }
    }
    return std::nullopt;
}

} // namespace

Result<LogReader> LogReader::open(const std::string& path) {
    const int fd = path == "-" ? dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (fd == -1) {
        return Error{std::strerror(errno)};
    }
    struct stat status {};
    if (fstat(fd, &status) == 0 && S_ISDIR(status.st_mode)) {
        close(fd);
        return Error{"is a folder; name the log files in it"};
    }
    gzFile file = gzdopen(fd, "rb");
    if (file == nullptr) {
        close(fd);
        return Error{"out of memory"};
    }
    gzbuffer(file, chunk_size / 2);
    return LogReader(file, S_ISREG(status.st_mode) ? status.st_size : 0);
}

LogReader::LogReader(gzFile_s* file, int64_t size) : file_(file, gzclose), size_(size) {}

std::optional<LogReader::Line> LogReader::next() {
    for (;; refill()) {
        const std::string_view rest = std::string_view(text_).substr(position_);
        if (const size_t end = rest.find('\n'); end != std::string_view::npos) {
            position_ += end + 1;
            return Line{rest.substr(0, end), ++line_number_, true};
        }
        if (ended_) {
            position_ = text_.size();
            return rest.empty() ? std::nullopt : std::optional(Line{rest, ++line_number_, false});
        }
    }
}

std::optional<double> LogReader::share_read() const {
    if (size_ == 0) {
        return std::nullopt;
    }
    return std::clamp(static_cast<double>(gzoffset(file_.get())) / static_cast<double>(size_), 0.0, 1.0);
}

void LogReader::refill() {
    const size_t kept = std::min(text_.size() - position_, max_line_size);
    text_.erase(0, text_.size() - kept);
    position_ = 0;

    const std::string chunk = decode(read_chunk());
    if (!after_carriage_return_ && !contains(chunk, "\r")) {
        text_ += chunk;
        return;
    }
    for (const char c : chunk) {
        if (c != '\n' || !after_carriage_return_) {
            text_ += c == '\r' ? '\n' : c;
        }
        after_carriage_return_ = c == '\r';
    }
}

std::string LogReader::read_chunk() {
    std::string chunk(chunk_size, '\0');
    const int size = gzread(file_.get(), chunk.data(), chunk_size);
    chunk.resize(static_cast<size_t>(std::max(size, 0)));
    ended_ = chunk.size() < chunk_size;

    int status = Z_OK;
    gzerror(file_.get(), &status);
    if (ended_ && status != Z_OK) {
        failure_ =
            Error{status == Z_ERRNO       ? std::strerror(errno)
                  : status == Z_BUF_ERROR ? "the gzip file is cut short; ingest it again once it is whole"
                                          : "the gzip file is damaged"};
    }
    return chunk;
}

std::string LogReader::decode(std::string chunk) {
    if (!utf16_) {
        utf16_ = utf16_byte_order(chunk);
        if (auto refusal = other_compression(chunk)) {
            failure_ = std::move(refusal);
            ended_ = true;
            return {};
        }
    }
    if (utf16_->empty()) {
        return chunk;
    }
    chunk.insert(0, std::exchange(undecoded_, {}));
    if (!ended_ && (chunk[chunk.size() - (*utf16_ == "UTF-16LE" ? 1 : 2)] & 0xfc) == 0xd8) {
        undecoded_ = chunk.substr(chunk.size() - 2);
        chunk.resize(chunk.size() - 2);
    }
    return to_utf8(chunk, *utf16_).value_or("");
}

} // namespace partner::report
