#include "html/nonces.h"

#include <initializer_list>
#include <optional>

#include "base/text.h"

namespace partner::html {
namespace {

constexpr std::string_view nonce_prefix = "'nonce-";
// A nonce is copied into every script and style of a snippet.
constexpr size_t max_nonce_size = 256;

std::optional<std::string_view> sources_of(std::string_view policy, std::string_view name) {
    while (!policy.empty()) {
        const std::string_view directive = trim(take_until(policy, ';'));
        if (starts_with_nocase(directive, name) &&
            (directive.size() == name.size() || is_space(directive[name.size()]))) {
            return directive.substr(name.size());
        }
    }
    return std::nullopt;
}

// Only the most specific directive that is present applies.
std::string_view nonce_of(std::string_view policy, std::initializer_list<std::string_view> directives) {
    for (const std::string_view directive : directives) {
        const auto sources = sources_of(policy, directive);
        if (!sources) {
            continue;
        }
        const size_t at = find_nocase(*sources, nonce_prefix);
        std::string_view rest = at == std::string_view::npos ? "" : sources->substr(at + nonce_prefix.size());
        const std::string_view nonce = take_until(rest, '\'');
        return nonce.size() <= max_nonce_size && is_alnum_or(nonce, "+/-_=") ? nonce : "";
    }
    return "";
}

} // namespace

void Nonces::read_policy(std::string_view policies) {
    while (!policies.empty()) {
        const std::string_view policy = take_until(policies, ',');
        if (script.empty()) {
            script = nonce_of(policy, {"script-src-elem", "script-src", "default-src"});
        }
        if (style.empty()) {
            style = nonce_of(policy, {"style-src-elem", "style-src", "default-src"});
        }
    }
}

} // namespace partner::html
