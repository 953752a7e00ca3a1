#include "nginx/events/log_writer.h"

#include <array>
#include <cstring>

#include "access/redaction.h"
#include "base/text.h"
#include "nginx/runtime/worker.h"

namespace partner::nginx::events {
namespace {

// Events are promised on disk within a second, on a busy worker too.
constexpr Duration flush_delay = 250ms;

// The kernel keeps an append to a file in one piece, but only a short write to a pipe such as /dev/stdout.
size_t longest_whole_write(const ngx_open_file_t& file) {
    ngx_file_info_t info{};
    return ngx_fd_info(file.fd, &info) != NGX_FILE_ERROR && ngx_is_file(&info) ? 64 * 1024 : PIPE_BUF;
}

} // namespace

LogWriter::LogWriter(ngx_open_file_t& file, Counters& counters)
    : file_(file), counters_(counters),
      buffer_(
          worker_random().bytes(report::EventEncoder::seed_size), longest_whole_write(file),
          [this](std::string_view bytes) { return write(bytes); },
          [this](uint64_t written, uint64_t dropped) { count(written, dropped); }),
      flush_timer_(Timer::Kind::background, [this] { flush(); }) {}

void LogWriter::record(report::EventType type, const report::Page& page, const Session& session,
                       std::string_view target) {
    // A mangled link can leave its token in a page's path.
    const auto redacted = [](std::string_view text, std::string& storage) {
        if (auto copy = redact_jwts(text)) {
            return std::string_view(storage = std::move(*copy));
        }
        return text;
    };
    std::array<std::string, 3> copies;
    event_.time = now();
    event_.type = type;
    event_.partner = page.partner;
    event_.content = redacted(page.content, copies[0]);
    event_.path = redacted(page.path, copies[1]);
    event_.member = session.member;
    event_.target = redacted(target, copies[2]);
    for (const Scope scope : all_scopes) {
        report::EventValue& value = event_.values[scope];
        if (scope_table[scope].type != ScopeType::list) {
            value.text = session.values[scope];
            continue;
        }
        value.tags.clear();
        for (std::string_view rest = session.values[scope]; !rest.empty();) {
            value.tags.push_back(take_until(rest, ','));
        }
    }
    buffer_.add(event_);
    if (!flush_timer_.running()) {
        flush_timer_.start(flush_delay);
    }
}

void LogWriter::flush() {
    flush_timer_.stop();
    buffer_.flush();
}

size_t LogWriter::write(std::string_view bytes) {
    ssize_t written = 0;
    do {
        written = ngx_write_fd(file_.fd, borrow(bytes).data, bytes.size());
    } while (written == -1 && ngx_errno == NGX_EINTR);
    // A write is cut short, with no error, when the room runs out.
    write_error_ = written == -1 ? ngx_errno : NGX_ENOSPC;
    return written == -1 ? 0 : static_cast<size_t>(written);
}

void LogWriter::count(uint64_t written, uint64_t dropped) {
    counters_.written.add(written);
    if (dropped > 0) {
        counters_.dropped.add(dropped);
        failures_.write(NGX_LOG_ERR, ngx_cycle->log,
                        fmt::format("dropped {}{}: cannot write to \"{}\": {}", dropped,
                                    dropped == 1 ? " event" : " events", view(file_.name),
                                    std::strerror(write_error_)));
    }
}

} // namespace partner::nginx::events
