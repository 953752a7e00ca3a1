#include "report/event_store.h"

#include "base/base64.h"
#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"
#include "report/schema.h"

namespace partner::report {
namespace {

constexpr size_t events_per_transaction = 200'000;
constexpr size_t cache_entry_overhead = 96;

std::string placeholders(size_t count) {
    return join(std::vector<std::string>(count, "?"), ", ");
}

void bind_all(sqlite::Statement& statement, std::initializer_list<std::string_view> texts) {
    int parameter = 0;
    for (const std::string_view text : texts) {
        statement.bind_text(++parameter, text);
    }
}

} // namespace

EventStore::Dictionary::Dictionary(sqlite::Connection& database, std::string_view table,
                                   const std::vector<std::string>& columns, size_t cache_limit)
    : database_(database), find_(database.prepare(concat(
                               {"SELECT id FROM ", table, " WHERE ", join(columns, " = ? AND "), " = ?"}))),
      insert_(database.prepare(concat({"INSERT INTO ", table, " (", join(columns, ", "), ") VALUES (",
                                       placeholders(columns.size()), ")"}))),
      cache_limit_(cache_limit) {}

int64_t EventStore::Dictionary::id_of(std::initializer_list<std::string_view> texts) {
    key_.clear();
    for (const std::string_view text : texts) {
        key_ += text;
        key_ += '\xff'; // never in UTF-8
    }
    if (const auto cached = cache_.find(key_); cached != cache_.end()) {
        return cached->second;
    }
    if (cache_size_ > cache_limit_) {
        cache_.clear();
        cache_size_ = 0;
    }
    cache_size_ += key_.size() + cache_entry_overhead;
    return cache_[key_] = find_or_insert(texts);
}

int64_t EventStore::Dictionary::find_or_insert(std::initializer_list<std::string_view> texts) {
    bind_all(find_, texts);
    if (find_.step()) {
        const int64_t id = find_.integer(0);
        find_.reset();
        return id;
    }
    bind_all(insert_, texts);
    insert_.step();
    return database_.last_row_id();
}

EventStore::EventStore(const std::string& path)
    : database_(open_for_ingest(path)),
      insert_(
          database_.prepare("INSERT OR IGNORE INTO events (id, time, type, page, member, profile, target) "
                            "VALUES (?, ?, ?, ?, ?, ?, ?)")),
      pages_(database_, "pages", {"partner", "content", "path"}, 16 * megabyte),
      members_(database_, "members", {"member"}, 80 * megabyte),
      profiles_(database_, "profiles", {"specialty", "seniority", "country", "doctor", "tags"},
                24 * megabyte),
      targets_(database_, "targets", {"target"}, 8 * megabyte) {}

bool EventStore::add(const Event& event) {
    if (uncommitted_++ == 0) {
        database_.execute("BEGIN IMMEDIATE");
    }
    const auto id_bytes = hex_decode(event.id);
    if (id_bytes) {
        insert_.bind_bytes(1, *id_bytes);
    } else {
        insert_.bind_text(1, event.id);
    }
    insert_.bind(2, event.time.time_since_epoch().count());
    insert_.bind(3, static_cast<int64_t>(event.type));
    insert_.bind(4, pages_.id_of({event.partner, event.content, event.path}));
    insert_.bind(5, members_.id_of({event.member}));
    insert_.bind(6, profile_of(event));
    insert_.bind(7, targets_.id_of({event.target}));
    insert_.step();
    const bool added = database_.changed_a_row();
    if (uncommitted_ == events_per_transaction) {
        commit();
    }
    return added;
}

void EventStore::commit() {
    if (uncommitted_ > 0) {
        database_.execute("COMMIT");
        uncommitted_ = 0;
    }
}

int64_t EventStore::profile_of(const Event& event) {
    tags_.clear();
    for (const std::string_view group : event.groups) {
        tags_ += tags_.empty() ? '[' : ',';
        append_json_string(tags_, group);
    }
    tags_ += tags_.empty() ? "" : "]";
    const std::string_view doctor = !event.doctor ? "" : *event.doctor ? "Yes" : "No";
    return profiles_.id_of({event.specialty, event.seniority, event.country, doctor, tags_});
}

} // namespace partner::report
