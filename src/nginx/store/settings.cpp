#include "nginx/store/settings.h"

#include <set>

#include "base/secret_file_warning.h"
#include "base/text.h"

namespace partner::nginx::store {
namespace {

constexpr off_t largest_size = off_t{1024} * 1024 * 1024;

void read_password_file(const Directive& directive, std::string_view file, RedisUrl& url) {
    if (!url.password.empty()) {
        directive.fail("\"partner_store\" has a password both in the URL and in password_file; keep one, and "
                       "name a user alone as redis://user:@host");
    }
    url.password = directive.secret(file);
    if (const auto warning = secret_file_warning(directive.path(file), url.password.reveal())) {
        directive.warn(*warning);
    }
}

std::string read_prefix(const Directive& directive, std::string_view text) {
    if (text.empty() || !is_alnum_or(text, "-_.:")) {
        directive.fail(fmt::format("\"partner_store\": invalid prefix {}; use letters, digits and - _ . :",
                                   quote(text)));
    }
    return std::string(text);
}

} // namespace

RedisSettings read_redis_settings(const Directive& directive) {
    RedisSettings settings{directive.expect(RedisUrl::parse(directive[0]))};
    std::set<std::string_view> seen;
    for (size_t i = 1; i < directive.arguments().size(); ++i) {
        std::string_view value = directive[i];
        const std::string_view name = take_until(value, '=');
        if (!seen.insert(name).second) {
            directive.fail(fmt::format(R"("partner_store": "{}" is duplicate; keep one)", name));
        } else if (name == "password_file") {
            read_password_file(directive, value, settings.url);
        } else if (name == "prefix") {
            settings.prefix = read_prefix(directive, value);
        } else if (name == "timeout") {
            settings.timeout = directive.duration(value);
        } else {
            // The parameter is not quoted, because it may be a password.
            directive.fail("\"partner_store\" has an unknown parameter; after the URL it takes "
                           "password_file=FILE, prefix=TEXT and timeout=TIME");
        }
    }
    if (!settings.url.user.empty() && settings.url.password.empty()) {
        directive.fail("\"partner_store\" names a user but no password; add password_file=FILE");
    }
    return settings;
}

size_t read_store_size(const Directive& directive) {
    ngx_str_t text = borrow(directive[0]);
    const off_t size = ngx_parse_offset(&text);
    const auto smallest = static_cast<off_t>(8 * ngx_pagesize);
    if (size < smallest || size > largest_size) {
        directive.fail(
            fmt::format("\"partner_store_size\": invalid size {}; write one from {}k to 1g, such as 32m",
                        quote(directive[0]), smallest / 1024));
    }
    return static_cast<size_t>(size);
}

} // namespace partner::nginx::store
