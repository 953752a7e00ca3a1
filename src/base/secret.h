#pragma once

#include <cstring>
#include <string>
#include <string_view>

namespace partner {

// Overwrites all that the string has held in its present buffer, and empties it.
inline void wipe(std::string& text) {
    text.resize(text.capacity());
    explicit_bzero(text.data(), text.size());
    text.clear();
}

// Bytes that are wiped when freed, and that cannot slip into a message without a call to reveal().
class Secret {
public:
    Secret() = default;
    explicit Secret(std::string_view bytes) : bytes_(bytes) {}
    explicit Secret(std::string&& bytes) : bytes_(bytes) { wipe(bytes); }
    Secret(const Secret&) = default;
    Secret(Secret&& other) noexcept { bytes_.swap(other.bytes_); }
    Secret& operator=(Secret other) noexcept {
        bytes_.swap(other.bytes_);
        return *this;
    }
    ~Secret() { wipe(bytes_); }

    std::string_view reveal() const { return bytes_; }
    size_t size() const { return bytes_.size(); }
    bool empty() const { return bytes_.empty(); }

private:
    std::string bytes_;
};

} // namespace partner
