#include "nginx/runtime/directive.h"

#include <algorithm>
#include <set>

#include "base/file.h"
#include "base/text.h"
#include "base/url.h"

namespace partner::nginx {
namespace {

// nginx has logged the cause already.
struct AlreadyReported {};

struct Block {
    const Directive& opening;
    const std::vector<Setting>& settings;
    std::set<std::string_view> seen{};
};

bool fits_syntax(size_t count, std::string_view syntax) {
    size_t min = 0;
    size_t max = 0;
    for (const std::string_view word : split(syntax, ' ')) {
        if (word == "...") {
            return count >= min;
        }
        min += word.starts_with('[') ? 0 : 1;
        ++max;
    }
    return count >= min && count <= max;
}

const Setting& find_setting(const Block& block, const Directive& line) {
    std::vector<std::string> names;
    for (const Setting& setting : block.settings) {
        if (setting.name == line.name()) {
            return setting;
        }
        names.emplace_back(setting.name);
    }
    line.fail(fmt::format("unknown setting {} in a \"{}\" block; use one of: {}", quote(line.name(), 28),
                          block.opening.name(), join(names, ", ")));
}

char* read_line(ngx_conf_t* cf, ngx_command_t* /*command*/, void* data) noexcept {
    auto& block = *static_cast<Block*>(data);
    char* result = NGX_CONF_OK;
    const char* outcome = try_config(cf, [&] {
        const Directive line(cf);
        if (line.name() == "include" && line.arguments().size() == 1) {
            result = ngx_conf_include(cf, nullptr, data);
            return;
        }
        const Setting& setting = find_setting(block, line);
        if (!fits_syntax(line.arguments().size(), setting.syntax)) {
            line.fail(
                fmt::format("wrong number of arguments; write \"{} {};\"", setting.name, setting.syntax));
        }
        line.only_once(!block.seen.insert(setting.name).second && !setting.repeatable);
        setting.apply(line);
    });
    return outcome == NGX_CONF_OK ? result : static_cast<char*>(NGX_CONF_ERROR);
}

} // namespace

ConfigError::ConfigError(std::string_view message, std::string_view place)
    : std::runtime_error(fmt::format("{} in {}", message, place)) {}

void warn_at(ngx_conf_t* cf, std::string_view message, std::string_view place) {
    ngx_log_error(NGX_LOG_WARN, cf->log, 0, "%s", fmt::format("{} in {}", message, place).c_str());
}

Directive::Directive(ngx_conf_t* cf)
    : cf_(cf), place_(fmt::format("{}:{}", view(cf->conf_file->file.name), cf->conf_file->line)) {
    const auto* words = static_cast<const ngx_str_t*>(cf->args->elts);
    name_ = view(words[0]);
    for (ngx_uint_t i = 1; i < cf->args->nelts; ++i) {
        arguments_.push_back(view(words[i]));
    }
}

void Directive::fail(std::string_view message) const {
    throw ConfigError(message, place_);
}

void Directive::fail_with_name(std::string_view message) const {
    fail(fmt::format("\"{}\": {}", name_, message));
}

void Directive::warn(std::string_view message) const {
    warn_at(cf_, message, place_);
}

void Directive::only_once(bool seen_before) const {
    if (seen_before) {
        fail(fmt::format("\"{}\" is duplicate; keep one", name_));
    }
}

size_t Directive::choice(std::string_view text, std::initializer_list<std::string_view> choices) const {
    const auto* found = std::find_if(choices.begin(), choices.end(),
                                     [text](std::string_view choice) { return equal_nocase(choice, text); });
    if (found == choices.end()) {
        fail_with_name(fmt::format("invalid value {}; use one of: {}", quote(text),
                                   join(std::vector<std::string>(choices.begin(), choices.end()), ", ")));
    }
    return static_cast<size_t>(found - choices.begin());
}

Duration Directive::duration(std::string_view text) const {
    const auto duration = parse_duration(text);
    if (!duration || *duration <= 0ms) {
        fail_with_name(
            fmt::format("invalid time {}; write one above zero, such as 30s, 10m or 8h", quote(text)));
    }
    return *duration;
}

size_t Directive::number(std::string_view text, size_t min, size_t max) const {
    const auto number = parse_integer(text);
    if (!number || std::cmp_less(*number, min) || std::cmp_greater(*number, max)) {
        fail_with_name(fmt::format("invalid number {}; write one from {} to {}", quote(text), min, max));
    }
    return static_cast<size_t>(*number);
}

std::string Directive::url(std::string_view text) const {
    const auto url = Url::parse(text);
    if (!url) {
        // The URL is not quoted, because it may contain a password.
        fail_with_name(
            "invalid URL; write it in full and without a user name, such as https://host.example/path");
    }
    if (!url->is_https() && !url->is_loopback()) {
        warn(fmt::format("\"{}\" uses plain http:// to {}, which others on the network can read and "
                         "change; use https://",
                         name_, url->host));
    }
    return escape_unsafe(text);
}

std::string Directive::path(std::string_view text) const {
    ngx_str_t name = borrow(text);
    if (text.empty() || ngx_conf_full_name(cf_->cycle, &name, 1) != NGX_OK) {
        fail_with_name("a file name is needed");
    }
    return std::string(view(name));
}

Secret Directive::secret(std::string_view file) const {
    return expect(read_secret(path(file)));
}

void parse_block(const Directive& opening, const std::vector<Setting>& settings) {
    Block block{opening, settings};
    ngx_conf_t inner = *opening.conf();
    inner.handler = read_line;
    inner.handler_conf = &block;
    if (ngx_conf_parse(&inner, nullptr) != NGX_CONF_OK) {
        throw AlreadyReported();
    }
}

char* try_config(ngx_conf_t* cf, const std::function<void()>& step) noexcept {
    try {
        step();
        return NGX_CONF_OK;
    } catch (const ConfigError& error) {
        ngx_log_error(NGX_LOG_EMERG, cf->log, 0, "%s", error.what());
    } catch (const std::exception& error) {
        ngx_conf_log_error(NGX_LOG_EMERG, cf, 0, "partner: %s", error.what());
    } catch (const AlreadyReported&) {
    }
    return static_cast<char*>(NGX_CONF_ERROR);
}

void add_phase_handler(ngx_conf_t* cf, ngx_http_phases phase, ngx_http_handler_pt handler) {
    ngx_array_t& handlers = core_main_conf(cf).phases[phase].handlers;
    *static_cast<ngx_http_handler_pt*>(allocated(ngx_array_push(&handlers))) = handler;
}

void prepend_phase_handler(ngx_conf_t* cf, ngx_http_phases phase, ngx_http_handler_pt handler) {
    add_phase_handler(cf, phase, handler);
    const auto all = elements_of<ngx_http_handler_pt>(&core_main_conf(cf).phases[phase].handlers);
    std::rotate(all.begin(), all.end() - 1, all.end());
}

} // namespace partner::nginx
