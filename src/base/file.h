#pragma once

#include <string>
#include <string_view>

#include "base/result.h"
#include "base/secret.h"

namespace partner {

// The bytes of a file; an error names the path and the cause.
Result<std::string> read_file(const std::string& path, size_t limit);

// A file that a person saved: the same text with a BOM, as UTF-16, with CRLF or with trailing newlines.
Result<std::string> read_text_file(const std::string& path, size_t limit);

// Likewise, without the white space around it. An empty file is an error.
Result<Secret> read_secret(const std::string& path);

// Fails if the path exists. Nobody ever sees a half-written file.
Result<> create_file(const std::string& path, std::string_view content, unsigned mode);

// Replaces a file in one step, keeping its owner and mode; `mode` is for a file that is not there yet.
Result<> replace_file(const std::string& path, std::string_view content, unsigned mode);

} // namespace partner
