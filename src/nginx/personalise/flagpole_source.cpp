#include "nginx/personalise/flagpole_source.h"

#include "account/flagpole.h"
#include "base/text.h"
#include "base/url.h"
#include "fetch/document.h"
#include "nginx/runtime/log.h"
#include "nginx/runtime/shared_blocks.h"

namespace partner::nginx::personalise {

FlagpoleSource::FlagpoleSource(ngx_conf_t* cf, const std::string& issuer, FlagpoleSettings settings,
                               HttpRequest call)
    : subject_(fmt::format("issuer \"{}\": the flagpole {}", issuer, without_query(settings.url))),
      settings_(std::move(settings)), request_(std::move(call)) {
    if (settings_.url.empty()) {
        return;
    }
    request_.url = settings_.url;
    const std::string name = fmt::format("flagpole v1 {} {} {}", issuer, settings_.url, settings_.key);
    request_block(cf, {name, sizeof(Shared), [this](void* block) {
                           shared_ = static_cast<Shared*>(block);
                           shared_->schedule.due = 0ms;
                       }});
}

void FlagpoleSource::start() {
    if (exists()) {
        poller_.emplace(shared_->schedule, request_,
                        [this](HttpOutcome outcome) { return receive(std::move(outcome)); });
    }
}

// Only changes are logged: an outage would otherwise write a line with every poll.
Duration FlagpoleSource::receive(HttpOutcome outcome) {
    const auto reply = body_of(std::move(outcome));
    const auto flag = reply ? read_flagpole(*reply, settings_.key) : reply.error();
    State state = State::unreadable;
    if (flag) {
        state = *flag == Flag::red ? State::red : State::green;
    }
    if (shared_->state.exchange(state) == state) {
        return settings_.interval;
    }
    if (flag) {
        write_log(NGX_LOG_WARN, ngx_cycle->log,
                  subject_ + (state == State::red ? " is RED, so everyone is anonymous" : " is GREEN"));
    } else {
        write_log(
            NGX_LOG_ERR, ngx_cycle->log,
            fmt::format("{} cannot be read, so it counts as GREEN: {}", subject_, flag.error().message));
    }
    return settings_.interval;
}

} // namespace partner::nginx::personalise
