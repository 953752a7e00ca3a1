#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

namespace partner {

// Escapes all but letters, digits, "-._~" and the characters in `keep`.
std::string percent_encode(std::string_view text, std::string_view keep = {});
// A stray "%" stays as it is.
std::string percent_decode(std::string_view text);
// As percent_decode, with "+" for a space.
std::string form_decode(std::string_view text);

// Escapes only what may not stand in a URL or a header: controls, spaces, quotes, "<>\" and non-ASCII.
std::string escape_unsafe(std::string_view url);

// The decoded value of the first parameter with this name.
std::optional<std::string> query_value(std::string_view query, std::string_view name);

struct Parameter {
    std::string_view name;
    std::string_view value;
};

std::string form_encode(std::initializer_list<Parameter> parameters);

// Adds encoded parameters to a URL that may have a query or a fragment already.
std::string append_query(std::string_view url, std::string_view encoded);

// An absolute http or https URL, as views of its text.
struct Url {
    std::string_view scheme;
    std::string_view authority; // host[:port]
    std::string_view host;
    std::string_view port;
    std::string_view rest; // path, query and fragment; may be empty

    // Refuses user names, backslashes and white space, on which URL parsers disagree.
    static std::optional<Url> parse(std::string_view text);

    bool is_https() const;
    bool is_loopback() const;
    // Lower case and without a default port, so that equal origins compare equal.
    std::string origin() const;
};

// A URL for a log line: a query may hold a key.
constexpr std::string_view without_query(std::string_view url) {
    return url.substr(0, url.find_first_of("?#"));
}

} // namespace partner
