#include "html/xhtml.h"

#include <set>

#include "base/text.h"
#include "html/open_elements.h"
#include "html/references.h"
#include "html/tag.h"

namespace partner::html {
namespace {

bool is_xml_name(std::string_view name) {
    return is_alpha(name.front()) && is_alnum_or(name, "-_.");
}

void append_text(std::string& out, std::string_view text) {
    std::string allowed;
    while (!text.empty()) {
        if (text.starts_with("\ufffe") || text.starts_with("\uffff")) {
            text.remove_prefix(3);
            continue;
        }
        if (const char c = text.front(); static_cast<unsigned char>(c) >= ' ' || c == '\t' || c == '\n') {
            allowed += c;
        }
        text.remove_prefix(1);
    }
    append_ascii(out, escape_html(allowed), Language::markup);
}

// SVG's names are in mixed case, and XML is case-sensitive.
std::string xml_attribute_name(std::string_view name, const Piece& piece) {
    return piece.foreign && !equal_nocase(name, "nonce") ? std::string(name) : lowercase(name);
}

void append_attributes(std::string& out, const Piece& piece) {
    if (piece.is("svg")) {
        out += R"( xmlns="http://www.w3.org/2000/svg")";
    } else if (piece.is("math")) {
        out += R"( xmlns="http://www.w3.org/1998/Math/MathML")";
    }
    if (!piece.may_have_attributes()) {
        return;
    }
    std::set<std::string> seen;
    for (const Attribute& attribute : Tag(piece.text).attributes) {
        const std::string name =
            attribute.name == "xlink:href" ? "href" : xml_attribute_name(attribute.name, piece);
        if (is_xml_name(name) && name != std::string_view("xmlns") && seen.insert(name).second) {
            out.append(" ").append(name).append("=\"");
            append_text(out, decode_references(attribute.value));
            out += '"';
        }
    }
}

} // namespace

std::string to_xhtml(std::string_view markup, const std::function<void(const Piece&, size_t)>& on_start_tag) {
    std::string out;
    OpenElements open(markup.size());
    // The names of the open elements as written, each after a space.
    std::string open_names;
    const auto close = [&](size_t count) {
        for (; count > 0; --count) {
            const size_t space = std::string_view(open_names).rfind(' ');
            append_end_tag(out, std::string_view(open_names).substr(space + 1));
            open_names.erase(space);
        }
    };

    for_each_piece(markup, [&](const Piece& piece) {
        if (piece.is_tag() && is_xml_name(piece.name)) {
            const size_t depth = open.depth();
            const size_t closed = open.follow(piece).size();
            close(closed);
            if (piece.kind == Piece::Kind::start_tag) {
                if (on_start_tag) {
                    on_start_tag(piece, out.size());
                }
                const std::string_view name =
                    piece.foreign ? piece.text.substr(1, piece.name.size()) : piece.name;
                out += '<';
                out += name;
                append_attributes(out, piece);
                if (open.depth() > depth - closed) {
                    open_names += ' ';
                    open_names += name;
                } else {
                    out += '/';
                }
                out += '>';
            }
        } else if (piece.kind == Piece::Kind::raw_text && (piece.is("script") || piece.is("style"))) {
            append_text(out, piece.text);
        } else if (piece.kind == Piece::Kind::text || piece.is("textarea") || piece.is("title")) {
            append_text(out, decode_references(piece.text));
        }
    });
    close(open.depth());
    return out;
}

} // namespace partner::html
