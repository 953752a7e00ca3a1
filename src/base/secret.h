#pragma once

#include <cstring>
#include <string>
#include <string_view>

namespace partner {

// Overwrites the string's whole buffer, and empties the string.
inline void wipe(std::string& text) {
    text.resize(text.capacity());
    explicit_bzero(text.data(), text.size());
    text.clear();
}

// Bytes that are wiped when they are freed. They cannot get into a message without a call to reveal().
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
