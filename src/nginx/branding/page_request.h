#pragma once

#include "nginx/runtime/ngx.h"

#include <array>
#include <optional>

#include "nginx/branding/accept_encoding.h"
#include "nginx/branding/conditional_request.h"
#include "nginx/branding/snippet_part.h"
#include "nginx/gateway/request_ctx.h"
#include "nginx/runtime/timer.h"

namespace partner::nginx::branding {

// A request whose answer will be wrapped if it is HTML. It survives internal redirects.
struct PageRequest {
    HiddenConditions conditions;
    HiddenCodings codings;
    const Session* session = nullptr; // whose snippets these are
    std::array<std::optional<SharedSnippet>, 2> snippets;
    Duration began_at{};
    std::optional<Timer> poll;
};

// Whether this visit's pages get anything at all.
bool has_additions(ngx_http_request_t* r, const RequestCtx& ctx);

// The precontent handler: readies the request for the origin, and has the snippets in hand before the filters
// need them.
ngx_int_t prepare_page(ngx_http_request_t* r);

} // namespace partner::nginx::branding
