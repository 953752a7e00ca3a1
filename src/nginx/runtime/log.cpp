#include "nginx/runtime/log.h"

namespace partner::nginx {

void write_log(ngx_uint_t level, ngx_log_t* log, std::string_view message) noexcept {
    ngx_log_error(level, log, 0, "partner: %*s", message.size(), message.data());
}

void ThrottledLog::write(ngx_uint_t level, ngx_log_t* log, std::string_view message) {
    if (now() < quiet_until_) {
        ++suppressed_;
        return;
    }
    if (suppressed_ == 0) {
        write_log(level, log, message);
    } else {
        write_log(level, log, fmt::format("{} (and {} more since the last such line)", message, suppressed_));
    }
    quiet_until_ = now() + 10s;
    suppressed_ = 0;
}

void log_exception(ngx_log_t* log) noexcept {
    try {
        throw;
    } catch (const std::exception& error) {
        ngx_log_error(NGX_LOG_CRIT, log, 0, "partner: internal failure: %s", error.what());
    } catch (...) {
        write_log(NGX_LOG_CRIT, log, "internal failure");
    }
}

} // namespace partner::nginx
