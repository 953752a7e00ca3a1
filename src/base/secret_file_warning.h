#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace partner {

// The whole content of a secret file is the secret. This returns a warning if the file seems to contain more,
// such as a line copied from a .env, YAML or JSON file. The warning does not quote the content.
std::optional<std::string> secret_file_warning(std::string_view path, std::string_view text);

} // namespace partner
