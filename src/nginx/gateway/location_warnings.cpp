#include "nginx/gateway/location_warnings.h"

#include <algorithm>

#include "base/text.h"
#include "nginx/gateway/conf.h"
#include "nginx/runtime/directive.h"

namespace partner::nginx {
namespace {

// A location with those that it is nested in, outermost first. The last is the location itself.
using Lineage = std::vector<Location>;

void collect_lineages(Location parent, const Lineage& outer, std::vector<Lineage>& all) {
    for (const Location child : parent.children()) {
        Lineage lineage = outer;
        lineage.push_back(child);
        all.push_back(lineage);
        collect_lineages(child, lineage, all);
    }
}

// What every path that the location matches starts with.
std::string literal_prefix(Location location) {
    std::string_view pattern = location.name();
    if (!location.is_regex()) {
        return std::string(pattern);
    }
    int depth = 0;
    for (size_t i = 0; i < pattern.size(); i += pattern[i] == '\\' ? 2 : 1) {
        depth += static_cast<int>(pattern[i] == '(') - static_cast<int>(pattern[i] == ')');
        if (pattern[i] == '|' && depth == 0) {
            return {};
        }
    }
    if (!pattern.starts_with('^')) {
        return {};
    }
    std::string prefix;
    for (size_t i = 1; i < pattern.size(); ++i) {
        if (pattern[i] == '\\' && i + 1 < pattern.size() && !is_alnum(pattern[i + 1])) {
            prefix += pattern[++i];
        } else if (contains("?*{", pattern.substr(i, 1))) {
            return prefix.substr(0, prefix.size() - 1);
        } else if (contains("\\.[(+$^", pattern.substr(i, 1))) {
            break;
        } else {
            prefix += pattern[i];
        }
    }
    return prefix;
}

// A regex such as ^/(en|de)/ goes on with one of a few words. Gives the prefix with each, or else alone.
std::vector<std::string> possible_prefixes(Location location) {
    const std::string prefix = literal_prefix(location);
    std::string_view rest = location.name();
    if (!location.is_regex() || !rest.starts_with(concat({"^", prefix, "("})) || prefix.empty()) {
        return {prefix};
    }
    rest.remove_prefix(prefix.size() + 2);
    rest.remove_prefix(rest.starts_with("?:") ? 2 : 0);
    const std::string_view words = take_until(rest, ')');
    const auto is_plain = [](char c) { return is_alnum(c) || contains("|/-_", {&c, 1}); };
    if (!std::all_of(words.begin(), words.end(), is_plain) || rest.find_first_of("?*{") == 0) {
        return {prefix};
    }
    std::vector<std::string> prefixes;
    for (const std::string_view word : split(words, '|')) {
        prefixes.push_back(concat({prefix, word}));
    }
    return prefixes;
}

// Whether some path could match both. For a regex this is an estimate, which errs towards yes.
bool can_overlap(Location a, Location b) {
    if (b.is_exact()) {
        std::swap(a, b);
    }
    if (a.is_exact()) {
        if (b.is_regex()) {
            return b.regex_matches(a.name());
        }
        return b.is_prefix() && a.name().starts_with(b.name());
    }
    if (!a.is_regex() && !b.is_regex()) {
        return a.name().starts_with(b.name()) || b.name().starts_with(a.name());
    }
    for (const std::string& first : possible_prefixes(a)) {
        for (const std::string& second : possible_prefixes(b)) {
            if (starts_with_nocase(first, second) || starts_with_nocase(second, first)) {
                return true;
            }
        }
    }
    return false;
}

// Whether a regex nested in lineage[level] has matched, after which nginx tries no regex further out.
bool is_settled_within(const Lineage& lineage, size_t level) {
    return std::any_of(lineage.begin() + static_cast<ptrdiff_t>(level), lineage.end(),
                       [](Location location) { return !location.is_prefix(); });
}

// Whether nginx prefers `rival` for a path that both match. `in_order`: the rival is the earlier of two
// regexes.
bool outranks(const Lineage& rival, const Lineage& owner, bool in_order) {
    const auto level = static_cast<size_t>(
        std::mismatch(rival.begin(), rival.end(), owner.begin(), owner.end()).first - rival.begin());
    if (level == rival.size() || level == owner.size()) {
        return false; // One is nested in the other, and inherits or overrides on purpose.
    }
    const Location theirs = rival[level];
    const Location ours = owner[level];
    if (theirs.is_regex() && ours.is_regex()) {
        return in_order;
    }
    if (theirs.is_regex()) {
        return ours.core().noregex == 0 && !is_settled_within(owner, level);
    }
    if (ours.is_regex()) {
        return theirs.core().noregex != 0 || is_settled_within(rival, level);
    }
    return !ours.is_exact() && (theirs.is_exact() || theirs.name().size() > ours.name().size());
}

bool could_take_urls(const Lineage& rival, const Lineage& owner, bool in_order) {
    for (const Location theirs : rival) {
        for (const Location ours : owner) {
            if (theirs != ours && !can_overlap(theirs, ours)) {
                return false;
            }
        }
    }
    return outranks(rival, owner, in_order);
}

// A location without an upstream of its own may hand its requests to a named location, by try_files.
bool may_use_upstream(Location location, const ngx_http_upstream_srv_conf_t* upstream,
                      const ngx_http_core_srv_conf_t& server, const OtherModules& modules) {
    if (location.core().handler != nullptr) {
        return modules.upstream_of(location) == upstream || modules.proxy_pass_has_variables(location);
    }
    for (auto* const* named = server.named_locations; named != nullptr && *named != nullptr; ++named) {
        if (modules.upstream_of(Location((*named)->loc_conf)) == upstream) {
            return true;
        }
    }
    return false;
}

// Whether the location asks its upstream for the owner's URLs, as "proxy_pass http://app/" does.
bool maps_onto(Location rival, Location owner, const OtherModules& modules) {
    const auto uri = modules.proxy_pass_uri(rival);
    if (!uri || *uri == rival.name()) {
        return false;
    }
    std::vector<std::string> prefixes = possible_prefixes(owner);
    if (const auto replacement = modules.proxy_pass_uri(owner)) {
        prefixes = {std::string(*replacement)};
    }
    return std::any_of(prefixes.begin(), prefixes.end(), [&](std::string_view owned) {
        return (!rival.is_exact() && owned.starts_with(*uri)) ||
               (owned.size() > 1 && uri->starts_with(owned));
    });
}

bool admits_others(const LocationConf& rival, const Access& owner) {
    if (rival.access == nullptr) {
        return true;
    }
    return !owner.any &&
           (rival.access->any ||
            std::any_of(rival.access->partners.begin(), rival.access->partners.end(),
                        [&owner](const Partner* partner) { return !owner.includes(*partner); }));
}

// A named location keeps the client's URI, and an application finds it in REQUEST_URI.
bool has_error_page_that_sees_url(Location location, const ngx_http_core_srv_conf_t& server) {
    const auto all = elements_of<ngx_http_err_page_t>(location.core().error_pages);
    return std::any_of(all.begin(), all.end(), [&server](const ngx_http_err_page_t& page) {
        const std::string_view uri = view(page.value.value);
        return page.value.lengths != nullptr || uri.starts_with('@') ||
               (uri.starts_with('/') && find_location(server, uri).core().handler != nullptr);
    });
}

bool needs_warning(Location rival, const ngx_http_core_srv_conf_t& server, const OtherModules& modules) {
    const LocationConf& conf = location_conf(rival);
    if (conf.has_own_rule || (conf.is_explicitly_open() && conf.rule->in_location) || conf.is_endpoints) {
        return false;
    }
    const bool refuses_all = rival.core().internal != 0 || modules.serves_no_content(rival);
    return !refuses_all || has_error_page_that_sees_url(rival, server);
}

void warn(ngx_conf_t* cf, Location rival, std::string_view problem, Location owner, std::string_view advice) {
    warn_at(
        cf,
        fmt::format(R"(location "{}" {} location "{}" without its "partner_access"; {}give the first one a )"
                    R"("partner_access" of its own ("off" makes it public on purpose))",
                    rival.name(), problem, owner.name(), advice),
        location_conf(owner).rule->defined_at);
}

// nginx heeds "^~" only on the longest prefix, so a longer one without it lets the regex locations in.
bool is_exposed_to_regex(const Lineage& rival, const Lineage& owner, const std::vector<Lineage>& all) {
    return std::any_of(all.begin(), all.end(), [&](const Lineage& between) {
        return between.back().is_prefix() && !location_conf(between.back()).has_own_rule &&
               could_take_urls(between, owner, false) && could_take_urls(rival, between, false);
    });
}

void warn_within_server(ngx_conf_t* cf, const ngx_http_core_srv_conf_t& server) {
    const OtherModules& modules = *gateway_conf(cf).other_modules;
    std::vector<Lineage> all;
    collect_lineages(Location(server), {}, all);
    for (const Lineage& rival : all) {
        if (!needs_warning(rival.back(), server, modules)) {
            continue;
        }
        for (const Lineage& owner : all) {
            const LocationConf& conf = location_conf(owner.back());
            if (conf.access == nullptr || !conf.has_own_rule || owner.back().core().internal != 0 ||
                !admits_others(location_conf(rival.back()), *conf.access)) {
                continue;
            }
            if (could_take_urls(rival, owner, &rival < &owner)) {
                const bool prefix_helps =
                    rival.front().is_regex() && owner.size() == 1 && owner.back().is_prefix();
                warn(cf, rival.back(), "can serve URLs of", owner.back(),
                     prefix_helps ? R"(add "^~" to the protected location, or else )" : "");
            } else if (rival.back().is_regex() && is_exposed_to_regex(rival, owner, all)) {
                warn(cf, rival.back(), "can serve URLs of", owner.back(), "");
            } else if (maps_onto(rival.back(), owner.back(), modules) &&
                       may_use_upstream(owner.back(), modules.upstream_of(rival.back()), server, modules)) {
                warn(cf, rival.back(), R"(has a "proxy_pass" that reaches the content of)", owner.back(), "");
            }
        }
    }
}

} // namespace

void warn_of_unprotected_locations(ngx_conf_t* cf) {
    for (const ngx_http_core_srv_conf_t* server : all_servers(core_main_conf(cf))) {
        warn_within_server(cf, *server);
    }
}

} // namespace partner::nginx
