#include "html/elements.h"

#include <array>

#include "base/text.h"

namespace partner::html {
namespace {

// A hash table that is built at compile time, because every tag in a page's head and tail is looked up.
class Elements {
public:
    constexpr Elements() {
        add(is_void, "area base basefont bgsound br col embed hr img input link meta param source track wbr");
        add(holds_raw_text, "iframe noembed noframes noscript plaintext script style textarea title xmp");
        add(belongs_in_head,
            "base basefont bgsound head html link meta noframes script style template title");
        add(is_formatting, "a b big code em font i nobr s small strike strong tt u");
        add(is_foreign, "math svg");
        add(is_table_frame, "col colgroup table tbody tfoot thead tr");
        add(is_table_cell, "caption td th");
        add(hides_content, "audio canvas datalist details dialog math object select svg template video");
        add(closes_paragraph, "address article aside blockquote center dd details dialog div dl dt fieldset "
                              "figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr li main menu "
                              "nav ol p pre search section summary table ul");
    }

    constexpr unsigned traits(std::string_view name) const { return entries_[slot_of(name)].traits; }

private:
    struct Entry {
        std::string_view name{};
        unsigned traits = 0;
    };

    constexpr size_t slot_of(std::string_view name) const {
        size_t slot = name.size() * 97 + static_cast<unsigned char>(name.front()) * size_t{31} +
                      static_cast<unsigned char>(name.back());
        for (;; ++slot) {
            const Entry& entry = entries_[slot % entries_.size()];
            // Unlike ==, this comparison is inlined.
            if (entry.name.empty() || equal_nocase(entry.name, name)) {
                return slot % entries_.size();
            }
        }
    }

    constexpr void add(Trait trait, std::string_view names) {
        while (!names.empty()) {
            const std::string_view name = take_until(names, ' ');
            Entry& entry = entries_[slot_of(name)];
            entry = {name, entry.traits | trait};
        }
    }

    std::array<Entry, 256> entries_{};
};

constexpr Elements elements;

} // namespace

unsigned traits_of(std::string_view name) {
    return name.empty() ? 0 : elements.traits(name);
}

} // namespace partner::html
