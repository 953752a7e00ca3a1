#include "diagnose/snippet_check.h"

#include "base/file.h"
#include "base/text.h"
#include "base/url.h"
#include "diagnose/advice.h"
#include "fetch/client.h"
#include "html/snippet_fetch.h"

namespace partner::diagnose {
namespace {

// A sealed cookie holds under 3,000 bytes, and the profile comes first.
constexpr size_t longest_safe_token = 2500;

class SnippetCheck {
public:
    SnippetCheck(Transcript& out, const Partner& partner, std::string_view step, const SnippetSource& source)
        : out_(out), partner_(partner), step_(step), source_(source) {}

    void run(const std::optional<std::string>& token) {
        const auto anonymous = source_.is_url ? fetch("") : read();
        if (anonymous) {
            describe(*anonymous);
        }
        if (!source_.personal || !token) {
            return;
        }
        if (token->size() > longest_safe_token) {
            out_.warn(step_,
                      {fmt::format("the access token has {} bytes, and may not fit in the session cookie",
                                   token->size()),
                       "issue a shorter token, or members may get the anonymous response"});
        }
        const auto personal = fetch(*token);
        if (personal && anonymous && personal->markup == anonymous->markup) {
            out_.warn(step_,
                      {"it is the same with the member's token as without",
                       fmt::format("read \"Authorization: Bearer\", or leave out --personal-{}", step_)});
        } else if (personal) {
            out_.ok(step_, "it has a personal answer for the member's token");
        }
    }

private:
    std::optional<html::CleanSnippet> read() {
        const auto bytes = read_file(source_.location, html::max_snippet_size);
        auto snippet = bytes ? html::clean_snippet({*bytes}) : bytes.error();
        if (!snippet) {
            out_.fail(step_, {snippet.error().message, ""});
            return std::nullopt;
        }
        return std::move(*snippet);
    }

    std::optional<html::CleanSnippet> fetch(std::string_view token) {
        const auto started = std::chrono::steady_clock::now();
        const HttpOutcome outcome =
            fetch::call_and_wait(html::snippet_request(partner_.call, source_.location, token));
        const bool slow = std::chrono::steady_clock::now() - started > 1s;

        auto snippet = html::snippet_in(outcome, source_.location);
        if (!snippet) {
            const std::string cause =
                fmt::format("{}{}: {}", without_query(source_.location),
                            token.empty() ? "" : ", with the token", snippet.error().message);
            out_.fail(step_, {cause, fix_for(outcome, !token.empty())});
            return std::nullopt;
        }
        if (slow) {
            out_.warn(step_, {"it took over a second",
                              "respond sooner, or pages are sent without it until it is cached"});
        }
        return std::move(*snippet);
    }

    std::string fix_for(const HttpOutcome& outcome, bool with_token) const {
        if (!outcome) {
            return fix_for_failure(outcome.error());
        }
        if (html::refuses_token(outcome)) {
            return with_token ? "accept the access token in \"Authorization: Bearer\""
                              : "give a fragment without a name when there is no token";
        }
        return outcome->ok() ? "" : fix_for_response(*outcome, concat({"--", step_}));
    }

    void describe(const html::CleanSnippet& snippet) {
        if (snippet.markup.empty()) {
            out_.warn(step_, {"it is empty", fmt::format("send some HTML, or leave out --{}", step_)});
        } else if (snippet.guessed_encoding) {
            out_.warn(step_, {"it is not UTF-8 and names no encoding, so it is read as windows-1252",
                              "use UTF-8, or name the charset"});
        } else {
            out_.ok(step_, fmt::format("{} bytes of HTML", snippet.markup.size()));
        }
    }

    Transcript& out_;
    const Partner& partner_;
    std::string_view step_;
    const SnippetSource& source_;
};

} // namespace

void check_snippets(Transcript& out, const Partner& partner, const std::optional<std::string>& token) {
    if (partner.header) {
        SnippetCheck(out, partner, "header", *partner.header).run(token);
    }
    if (partner.footer) {
        SnippetCheck(out, partner, "footer", *partner.footer).run(token);
    }
}

} // namespace partner::diagnose
