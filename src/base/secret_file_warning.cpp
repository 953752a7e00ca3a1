#include "base/secret_file_warning.h"

#include <algorithm>

#include "base/text.h"

namespace partner {
namespace {

bool is_enclosed(std::string_view text, std::string_view open, std::string_view close) {
    return text.size() >= open.size() + close.size() && text.starts_with(open) && text.ends_with(close);
}

bool is_in_quotes(std::string_view text) {
    return is_enclosed(text, "\"", "\"") || is_enclosed(text, "'", "'") || is_enclosed(text, "`", "`") ||
           is_enclosed(text, "“", "”") || is_enclosed(text, "‘", "’");
}

// Random secrets can contain "=" too, so the name has to look like one that a person chose.
bool starts_with_setting_name(std::string_view text) {
    if (text.starts_with("export ")) {
        return true;
    }
    const size_t separator = text.find_first_of("=:");
    if (separator == std::string_view::npos ||
        text.find_first_not_of('=', separator + 1) == std::string_view::npos) {
        return false;
    }
    const std::string_view as_written = trim(text.substr(0, separator));
    const std::string name = lowercase(as_written);
    if (!is_alnum_or(name, "_-.")) {
        return false;
    }
    const auto words = {"secret", "key", "pass", "token"};
    if (std::any_of(words.begin(), words.end(), [&](const char* word) { return contains(name, word); })) {
        return true;
    }
    return as_written.size() >= 3 && std::all_of(as_written.begin(), as_written.end(),
                                                 [](char c) { return (c >= 'A' && c <= 'Z') || c == '_'; });
}

std::string_view describe_extra_content(std::string_view text) {
    if (contains(text, "\n")) {
        return "has more than one line";
    }
    if (text.starts_with("# ") || contains(text, " #")) {
        return "has a comment";
    }
    if (is_in_quotes(text)) {
        return "has quotes around its text";
    }
    if (is_enclosed(text, "{", "}") && contains(text, "\"")) {
        return "holds JSON";
    }
    if (starts_with_setting_name(text)) {
        return "starts with the name of a setting";
    }
    return {};
}

} // namespace

std::optional<std::string> secret_file_warning(std::string_view path, std::string_view text) {
    const std::string_view problem = describe_extra_content(text);
    if (problem.empty()) {
        return std::nullopt;
    }
    return fmt::format("\"{}\" {}, and all of it is used as the secret; the file should hold "
                       "the secret alone",
                       path, problem);
}

} // namespace partner
