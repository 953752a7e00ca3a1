#include "html/xhtml.h"

#include <algorithm>
#include <set>
#include <vector>

#include "base/encoding.h"
#include "base/text.h"
#include "html/pieces.h"
#include "html/references.h"
#include "html/tag.h"

namespace partner::html {
namespace {

bool is_xml_name(std::string_view name) {
    return is_alpha(name.front()) && std::all_of(name.begin(), name.end(), [](char c) {
               return is_alnum(c) || c == '-' || c == '_' || c == '.';
           });
}

void append_text(std::string& out, std::string_view text) {
    std::string allowed;
    while (!text.empty()) {
        const char32_t c = take_utf8(text).value_or(replacement_character);
        if ((c >= ' ' || c == '\t' || c == '\n') && c != 0xfffe && c != 0xffff) {
            append_utf8(allowed, c);
        }
    }
    append_ascii(out, escape_html(allowed), Language::markup);
}

// SVG's names are in mixed case, which XML heeds.
std::string spelling(std::string_view name, const Piece& piece) {
    return piece.foreign && !equal_nocase(name, "nonce") ? std::string(name) : lowercase(name);
}

void append_attributes(std::string& out, const Piece& piece, const Tag& tag) {
    if (piece.name == "svg" || piece.name == "math") {
        out += piece.name == "svg" ? R"( xmlns="http://www.w3.org/2000/svg")"
                                   : R"( xmlns="http://www.w3.org/1998/Math/MathML")";
    }
    std::set<std::string> seen{"xmlns"};
    for (const Attribute& attribute : tag.attributes) {
        const std::string name = attribute.name == "xlink:href" ? "href" : spelling(attribute.name, piece);
        if (is_xml_name(name) && seen.insert(name).second) {
            out += concat({" ", name, "=\""});
            append_text(out, decode_references(attribute.value));
            out += '"';
        }
    }
}

} // namespace

std::string to_xhtml(std::string_view markup) {
    std::string out;
    OpenElements open;
    std::vector<std::string> end_tags; // one for each open element
    const auto close = [&](size_t count) {
        for (; count > 0; --count) {
            out += end_tags.back();
            end_tags.pop_back();
        }
    };

    for (const Piece& piece : split_markup(markup)) {
        if (piece.is_tag() && is_xml_name(piece.name)) {
            close(open.follow(piece).size());
            if (piece.kind == Piece::Kind::start_tag) {
                const Tag tag(piece.text);
                const std::string name = spelling(tag.name, piece);
                out += "<" + name;
                append_attributes(out, piece, tag);
                const bool stays_open = open.names().size() > end_tags.size();
                out += stays_open ? ">" : "/>";
                end_tags.resize(open.names().size(), concat({"</", name, ">"}));
            }
        } else if (piece.kind == Piece::Kind::raw_text && (piece.name == "script" || piece.name == "style")) {
            append_text(out, piece.text);
        } else if (piece.kind == Piece::Kind::text || piece.name == "textarea" || piece.name == "title") {
            append_text(out, decode_references(piece.text));
        }
    }
    close(end_tags.size());
    return out;
}

} // namespace partner::html
