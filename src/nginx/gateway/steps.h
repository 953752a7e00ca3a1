#pragma once

#include "nginx/runtime/ngx.h"

#include "signin/context.h"
#include "signin/step.h"

// Between a request and the gate's decisions: the facts go in, and the steps are carried out.
namespace partner::nginx {

// The path and the query of the request as it first came, whatever rewrites have made of it since.
std::pair<std::string_view, std::string_view> original_target(const ngx_http_request_t* r);

// Lives as long as the request.
Context& make_context(ngx_http_request_t* r);

// Carries out this step and those that follow it, and finalizes the request once: now, or later.
void execute(ngx_http_request_t* r, Context& context, Step step) noexcept;

} // namespace partner::nginx
