#pragma once

#include <optional>
#include <string>
#include <string_view>

// What track.js and /click say to each other.
namespace partner::report {

// The text of track.js.
std::string_view click_script();

// Where an event happened. A page's script carries this sealed, and a click is credited to nothing else.
struct Page {
    std::string_view partner;
    std::string_view content;
    std::string_view path;

    // Cut to lengths at which a sealed page and a target always fit in a click.
    Page clipped() const;
};

// The sealed value around it has the format's version.
std::string write_page(const Page& page);
std::optional<Page> read_page(std::string_view record);

struct Click {
    static constexpr size_t max_body_size = 4096;

    std::string sealed_page;
    std::string target; // cleaned
};

// From {"page": "...", "target": "..."}.
std::optional<Click> parse_click(std::string_view body);

// A path, or an http(s) URL, without query, fragment or user name; of any other URL, the scheme alone.
std::optional<std::string> clean_target(std::string_view target);

struct ClickSource {
    std::string_view fetch_site; // Sec-Fetch-Site, which browsers send only to https and localhost
    std::string_view origin;     // "null" from a page with Referrer-Policy: no-referrer
    std::string_view host;
};

bool is_same_origin(const ClickSource& source, std::string_view public_origin);

} // namespace partner::report
