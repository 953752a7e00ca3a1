#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace partner {

// A secret file is used whole. This gives a warning if it seems to hold more than the secret, as a line
// copied from a .env, YAML or JSON file does. The warning shows nothing of the text.
std::optional<std::string> secret_file_warning(std::string_view path, std::string_view text);

} // namespace partner
