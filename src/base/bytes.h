#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

// Binary data is stored in std::string and std::string_view, like text.
namespace partner {

constexpr size_t megabyte = size_t{1024} * 1024;

inline const unsigned char* as_bytes(const char* data) {
    return reinterpret_cast<const unsigned char*>(data);
}
inline unsigned char* as_bytes(char* data) {
    return reinterpret_cast<unsigned char*>(data);
}

template <size_t Size>
constexpr std::string_view view(const std::array<char, Size>& bytes) {
    return {bytes.data(), Size};
}

// Writes the fields of a stored format: big-endian integers and length-prefixed strings.
class ByteWriter {
public:
    explicit ByteWriter(size_t expected_size) { bytes_.reserve(expected_size); }

    void integer(uint64_t value, size_t width) {
        while (width-- > 0) {
            bytes_ += static_cast<char>(value >> (8 * width));
        }
    }
    void fixed(std::string_view bytes) { bytes_ += bytes; }
    // The text must be shorter than 64 KB.
    void text(std::string_view text) {
        integer(text.size(), 2);
        bytes_ += text;
    }

    std::string take() { return std::move(bytes_); }

private:
    std::string bytes_;
};

// Reads what ByteWriter wrote. Past the end, it returns zeros and empty strings, and ok() becomes false.
class ByteReader {
public:
    explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

    uint64_t integer(size_t width) {
        uint64_t value = 0;
        for (const char c : fixed(width)) {
            value = value << 8 | static_cast<unsigned char>(c);
        }
        return value;
    }
    std::string_view fixed(size_t size) {
        if (size > rest_.size()) {
            ok_ = false;
            return {};
        }
        const std::string_view bytes = rest_.substr(0, size);
        rest_.remove_prefix(size);
        return bytes;
    }
    std::string_view text() { return fixed(integer(2)); }

    bool ok() const { return ok_; }

private:
    std::string_view rest_;
    bool ok_ = true;
};

} // namespace partner
