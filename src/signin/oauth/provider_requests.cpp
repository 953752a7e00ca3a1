#include "signin/oauth/provider_requests.h"

#include "base/url.h"
#include "signin/oauth/oidc.h"
#include "signin/pages.h"

namespace partner {
namespace {

constexpr Duration discovery_ttl = 1h;
constexpr Duration discovery_retry = 1min;

} // namespace

Response call_failed(const Context& context, const Partner& partner, CallKind kind, std::string_view url,
                     std::string_view page, const HttpFailure& failure) {
    Reason reason = Reason::partner_error;
    if (failure.kind == HttpFailure::Kind::timed_out) {
        reason = Reason::partner_timeout;
    } else if (failure.kind == HttpFailure::Kind::overloaded) {
        reason = Reason::partner_busy;
    }
    return show_page(context, reason, &partner, page,
                     fmt::format("the {} call to {} failed: {}", call_kind_names[static_cast<size_t>(kind)],
                                 without_query(url), failure.message));
}

Step with_provider(const Context& context, const Partner& partner, std::function<Step(Provider&)> then,
                   std::function<Step(const HttpFailure&)> failed) {
    if (const auto known = context.providers.find(&partner); known != context.providers.end()) {
        Provider& provider = known->second;
        if (context.now < provider.discover_again_at) {
            return then(provider);
        }
        // Only this request waits for the refresh. Other requests keep using the cached metadata.
        provider.discover_again_at = context.now + discovery_retry;
    }
    return OutgoingRequest{
        &partner, CallKind::discovery, discovery_request(partner),
        [&context, &partner, then = std::move(then), failed = std::move(failed)](const HttpOutcome& outcome) {
            auto found = outcome ? read_discovery(partner, *outcome) : Error{};
            if (found) {
                // The cached keys are dropped too, so that a withdrawn key is not trusted for long.
                found->discover_again_at = context.now + discovery_ttl;
                context.providers[&partner] = std::move(*found);
            } else if (!context.providers.contains(&partner)) {
                return failed(outcome ? bad_response(found.error().message) : outcome.error());
            }
            return then(context.providers.at(&partner));
        }};
}

Step with_provider(const Context& context, const Partner& partner, std::string page,
                   std::function<Step(Provider&)> then) {
    return with_provider(context, partner, std::move(then),
                         [&context, &partner, page = std::move(page)](const HttpFailure& failure) -> Step {
                             return call_failed(context, partner, CallKind::discovery,
                                                discovery_request(partner).url, page, failure);
                         });
}

} // namespace partner
