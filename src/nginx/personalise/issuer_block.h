#pragma once

#include "nginx/runtime/ngx.h"

#include "account/issuer.h"
#include "nginx/personalise/flagpole_source.h"
#include "nginx/personalise/key_source.h"
#include "nginx/runtime/directive.h"

namespace partner::nginx::personalise {

// All that one partner_issuer block says.
struct IssuerBlock {
    Issuer issuer;
    KeySettings keys;
    FlagpoleSettings flagpole;
    HttpRequest call;
    size_t token_cache_size = size_t{16} * 1024 * 1024;
};

IssuerBlock read_issuer_block(const Directive& opening);

} // namespace partner::nginx::personalise
